#include <algorithm>
#include <cmath>
#include <numbers>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/field_readings.h"

namespace pdeinv::client {
namespace {

enum ArrayType {
  kWenner = 1,
  kPolePole = 2,
  kDipoleDipole = 3,
  kWennerBeta = 4,
  kWennerGamma = 5,
  kPoleDipole = 6,
  kSchlumberger = 7,
  kGeneral = 11,
};

constexpr double kRemote = NAN;

struct Header {
  double spacing = 0;
  int type = 0;
  bool has_resistances = false;
  int count = 0;
  int x_kind =
      0;  // Indexed arrays: 1 for midpoints. General ones: 2 for distances along the ground.
  bool has_ip = false;
  bool has_errors = false;
};

bool mentions(const std::vector<NumberLines::Line>& lines, std::string_view word) {
  return std::ranges::any_of(lines, [&](const NumberLines::Line& line) {
    return lower_case(line.text).find(word) != std::string::npos;
  });
}

Header read_header(NumberLines& file) {
  // The title may start with a number.
  if (file.all().front().number == 1 && file.all().front().is_numeric()) file.take("the title");
  Header header;
  header.spacing = file.take_numbers("the electrode spacing", 1, 1)[0];
  header.type = file.take_count("the array type");
  if (header.type != kGeneral && (header.type < kWenner || header.type > kSchlumberger)) {
    fail(
        "{} has Res2DInv array type {}, and only 1 to 7 and 11 can be read; export it as a general "
        "array",
        file.name(), header.type);
  }
  if (header.type == kGeneral) file.take_count("the kind of array");
  if (mentions(file.take_text(), "type of measurement") || header.type == kGeneral) {
    header.has_resistances = file.take_count("the type of measurement") == 1;
  }
  header.count = file.take_count("the number of readings");
  header.x_kind = file.take_count("the type of x-location");
  header.has_ip = file.take_count("the flag for induced polarization") != 0;
  if (header.has_ip) file.take("the timing of induced polarization");
  header.has_errors = mentions(file.take_text(), "error estimate");
  if (header.has_errors && file.take_count("the type of error") != 0) {
    fail("{}: only errors of type 0, in the unit of the data, can be read", file.name());
  }
  return header;
}

// The x of A, B, M and N.
std::array<double, 4> indexed_layout(const Header& header, double x, double a, double n) {
  std::array<double, 4> steps{0, 3, 1, 2};
  switch (header.type) {
    case kPolePole: steps = {0, kRemote, 1, kRemote}; break;
    case kDipoleDipole: steps = {1, 0, n + 1, n + 2}; break;
    case kWennerBeta: steps = {1, 0, 2, 3}; break;
    case kWennerGamma: steps = {0, 2, 1, 3}; break;
    case kSchlumberger: steps = {0, 2 * n + 1, n, n + 1}; break;
    // A negative n reverses the array.
    case kPoleDipole:
      steps = n > 0 ? std::array{0.0, kRemote, n, n + 1} : std::array{1 - n, kRemote, 1.0, 0.0};
      break;
    default: break;
  }
  double middle = std::fmax(std::fmax(steps[0], steps[1]), std::fmax(steps[2], steps[3])) / 2;
  if (header.type == kPoleDipole) middle = (steps[0] + steps[2]) / 2;
  for (double& step : steps) step = x + a * (step - (header.x_kind == 1 ? middle : 0));
  return steps;
}

// The electrodes of a row, and where its measurement stands in it.
std::pair<std::array<Place, 4>, std::size_t> layout_of(const Header& header,
                                                       const std::vector<double>& row) {
  std::array<Place, 4> places{{{kRemote}, {kRemote}, {kRemote}, {kRemote}}};
  if (header.type != kGeneral) {
    const bool has_n = header.type == kDipoleDipole || header.type >= kPoleDipole;
    const std::array<double, 4> xs = indexed_layout(header, row[0], row[1], has_n ? row[2] : 1);
    std::ranges::transform(xs, places.begin(), [](double x) { return Place{x}; });
    return {places, has_n ? 3 : 2};
  }
  if (row[0] != 2 && row[0] != 3 && row[0] != 4) return {places, row.size()};
  std::size_t next = 1;
  for (std::size_t role = 0; role < 4 && next + 1 < row.size(); ++role) {
    if ((role == 1 && row[0] < 4) || (role == 3 && row[0] < 3)) continue;
    places[role] = {row[next], 0, row[next + 1]};
    next += 2;
  }
  return {places, static_cast<std::size_t>(2 * row[0] + 1)};
}

// The format's apparent resistivities are those of level ground, at the distances that it lists.
double level_factor(const std::array<Place, 4>& places, bool along_ground) {
  double sum = 0;
  for (std::size_t pair = 0; pair < 4; ++pair) {
    const Place& current = places[pair / 2];
    const Place& potential = places[2 + pair % 2];
    const double distance =
        std::hypot(current[0] - potential[0], along_ground ? 0 : current[2] - potential[2]);
    if (!std::isnan(distance)) sum += (pair / 2 == pair % 2 ? 1 : -1) / distance;
  }
  return 2 * std::numbers::pi / sum;
}

// y(x), straight between points in order of x. Beyond them it goes on with the given slope.
double interpolate(const std::vector<double>& xs, const std::vector<double>& ys, double x,
                   double outer_slope) {
  if (x <= xs.front()) return ys.front() + outer_slope * (x - xs.front());
  if (x >= xs.back()) return ys.back() + outer_slope * (x - xs.back());
  const auto i = static_cast<std::size_t>(std::ranges::lower_bound(xs, x) - xs.begin());
  return std::lerp(ys[i - 1], ys[i], (x - xs[i - 1]) / (xs[i] - xs[i - 1]));
}

// Puts the electrodes on the ground, at their horizontal x. Either of the two lists may give
// distances along the ground instead.
void drape(std::vector<Place> ground, bool ground_is_taped, bool electrodes_are_taped,
           FieldReadings& readings) {
  std::ranges::sort(ground);
  std::vector<double> horizontal{ground.front()[0]};
  std::vector<double> taped = horizontal;
  std::vector<double> elevations{ground.front()[2]};
  for (std::size_t i = 1; i < ground.size(); ++i) {
    const double step = ground[i][0] - ground[i - 1][0];
    const double rise = ground[i][2] - ground[i - 1][2];
    if (ground_is_taped && std::abs(rise) > step)
      fail("the ground rises by more than its own length near x = {}", ground[i][0]);
    horizontal.push_back(ground_is_taped ? horizontal.back() + std::sqrt(step * step - rise * rise)
                                         : ground[i][0]);
    taped.push_back(ground_is_taped ? ground[i][0] : taped.back() + std::hypot(step, rise));
    elevations.push_back(ground[i][2]);
  }
  std::vector<double> own = electrodes_are_taped ? taped : horizontal;
  if (electrodes_are_taped != ground_is_taped) {
    // The two kinds of x agree at the first electrode.
    const double first = std::ranges::min(readings.electrodes)[0];
    const double shift = first - interpolate(ground_is_taped ? taped : horizontal, own, first, 1);
    for (double& x : own) x += shift;
  }
  for (Place& electrode : readings.electrodes) {
    electrode = {interpolate(own, horizontal, electrode[0], 1), 0,
                 interpolate(own, elevations, electrode[0], 0)};
  }
}

// True if there is topography.
bool read_topography(NumberLines& file, const Header& header, FieldReadings& readings) {
  const int kind = file.has_more() ? file.take_count("the end, or the type of topography") : 0;
  std::vector<Place> ground;
  const int count = kind == 1 || kind == 2 ? file.take_count("the number of topography points") : 0;
  while (std::ssize(ground) < count) {
    const std::vector<double> row = file.take_numbers("a topography point", 2, 2);
    if (!std::isfinite(row[0] + row[1]))
      fail("{}: topography point {} is not finite", file.name(), ground.size() + 1);
    ground.push_back({row[0], 0, row[1]});
  }
  if (count > 0 && file.has_more()) file.take("the topography point of the first electrode");
  // A general array says itself how its x is measured. For the others the topography does.
  const bool are_taped =
      header.type == kGeneral && header.x_kind > 0 ? header.x_kind == 2 : kind == 2;
  if (count > 0) drape(ground, kind == 2, are_taped, readings);
  if (count == 0 && are_taped) drape(readings.electrodes, true, true, readings);
  return std::ranges::any_of(
      readings.electrodes, [&](const Place& p) { return p[2] != readings.electrodes.front()[2]; });
}

// A file ends in zeros, unless it has fixed regions, a layer of water or other such blocks.
void remark_on_rest(NumberLines& file, FieldReadings& readings) {
  for (bool is_first = true; file.has_more(); is_first = false) {
    const NumberLines::Line& line = file.take("the end");
    if (std::ranges::all_of(
            line.cells, [](const std::string& cell) { return parse_real(cell).value_or(0) == 0; }))
      continue;
    readings.remarks.push_back(
        is_first
            ? fmt::format("the fixed regions from line {} on are not obeyed; give their values in "
                          "model.initial, and their cells in model.fixed",
                          line.number)
            : fmt::format("the block from line {} on, such as a layer of water, is not used",
                          line.number));
    return;
  }
}

}  // namespace

FieldReadings read_res2dinv(NumberLines& file) {
  const Header header = read_header(file);
  FieldReadings readings;
  readings.format = "Res2DInv";
  if (header.has_ip) readings.remarks.emplace_back("induced polarization is not used");
  auto& columns = readings.columns;
  for (int i = 0; i < header.count; ++i) {
    const NumberLines::Line& line = file.take("a reading");
    const std::vector<double> row = file.numbers(line);
    if (row.size() < 3) file.refuse(line, "expected a reading; check the number of readings");
    const auto [places, at] = layout_of(header, row);
    const std::size_t width = at + (header.has_ip ? 2UL : 1UL) * (header.has_errors ? 2 : 1);
    if (row.size() != width)
      file.refuse(
          line, fmt::format("has {} cells, and this array's readings have {}", row.size(), width));
    if (!std::all_of(row.begin(), row.begin() + static_cast<std::ptrdiff_t>(at),
                     [](double x) { return std::isfinite(x); }))
      file.refuse(line, "an electrode has no position; fill it in, or remove the reading");
    for (std::size_t role = 0; role < 4; ++role) {
      columns[std::string(1, "abmn"[role])].push_back(
          std::isnan(places[role][0]) ? 0 : readings.electrode_at(places[role]));
    }
    columns[header.has_resistances ? "r" : "rhoa"].push_back(row[at]);
    columns["k"].push_back(level_factor(places, header.x_kind == 2));
    if (header.has_errors) columns["err"].push_back(std::abs(row[at + 1] / row[at]));
  }
  if (readings.electrodes.empty()) fail("{} has no readings", file.name());
  for (const Place& electrode : readings.electrodes) {
    const double steps = (electrode[0] - readings.electrodes.front()[0]) / header.spacing;
    if (header.type == kGeneral || std::abs(steps - std::round(steps)) < 0.05) continue;
    fail("{} puts an electrode at x = {:g}, off its spacing of {:g}; check the type of x-location",
         file.name(), electrode[0], header.spacing);
  }
  if (!read_topography(file, header, readings) || header.has_resistances) columns.erase("k");
  remark_on_rest(file, readings);
  return readings;
}

}  // namespace pdeinv::client
