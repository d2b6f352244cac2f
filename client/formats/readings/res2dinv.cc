#include <algorithm>
#include <cmath>
#include <numbers>

#include "client/error.h"
#include "client/formats/numbers.h"
#include "client/formats/readings/electrode_places.h"
#include "client/formats/readings/readers.h"
#include "client/formats/readings/remote_electrodes.h"
#include "client/formats/readings/res2dinv_blocks.h"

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
  std::string ip_column;  // Empty for a measure that the API lacks, such as the metal factor.
  double ip_scale = 1;
  bool has_errors = false;
  Layout remotes{{{kRemote}, {kRemote}, {kRemote}, {kRemote}}};  // Of B and N, if it gives them.
  bool has_approximate_factors = false;  // Its apparent resistivities ignore those positions.
};

bool mentions(const std::vector<NumberLines::Line>& lines, std::string_view word) {
  return std::ranges::any_of(lines, [&](const NumberLines::Line& line) {
    return lower_case(line.text).find(word) != std::string::npos;
  });
}

// Takes the lines up to the next number of the header, and the positions of remote electrodes
// among them.
std::vector<NumberLines::Line> take_remotes(NumberLines& file, Header& header) {
  std::vector<NumberLines::Line> text = file.take_text();
  while (!text.empty() && mentions({text.back()}, "remote electrode") &&
         (mentions({text.back()}, "c2") || mentions({text.back()}, "p2"))) {
    const std::vector<double> row = file.take_numbers("a remote electrode's x, y and z", 3, 3);
    header.remotes[mentions({text.back()}, "c2") ? 1 : 3] = {row[0], row[1], row[2]};
    text = file.take_text();
    header.has_approximate_factors = mentions(text, "approx");
  }
  return text;
}

// The name of the measure, its unit, and a line with the delay and the time of integration.
void read_ip_header(NumberLines& file, Header& header) {
  const std::vector<NumberLines::Line> text = file.take_text();
  const std::vector<std::string>& timing = file.take("the timing of induced polarization").cells;
  const double seconds = timing.size() > 1 ? parse_real(timing[1]).value_or(0) : 0;
  if (mentions(text, "mrad")) {
    header.ip_column = "phase";
  } else if (mentions(text, "mv/v")) {
    header.ip_column = "chargeability";
  } else if (mentions(text, "chargeability") && mentions(text, "ms") && seconds > 0) {
    header.ip_column = "chargeability";
    header.ip_scale = 1 / seconds;
  }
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
  if (mentions(take_remotes(file, header), "type of measurement") || header.type == kGeneral) {
    header.has_resistances = file.take_count("the type of measurement") == 1;
    take_remotes(file, header);
  }
  header.count = file.take_count("the number of readings");
  header.x_kind = file.take_count("the type of x-location");
  header.has_ip = file.take_count("the flag for induced polarization") != 0;
  if (header.has_ip) read_ip_header(file, header);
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
std::pair<Layout, std::size_t> layout_of(const Header& header, const std::vector<double>& row) {
  Layout places{{{kRemote}, {kRemote}, {kRemote}, {kRemote}}};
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
double level_factor(Layout places, bool along_ground) {
  for (Place& place : places) place[2] = along_ground ? 0 : place[2];
  return 2 * std::numbers::pi / inverse_distances(places);
}

// Remote electrodes are modelled as infinitely far. This scales a value that depends on their true
// positions, so that the reading has its exact apparent resistivity.
double remote_correction(const Header& header, const Layout& places) {
  if (!header.has_resistances && !header.has_approximate_factors) return 1;
  Layout exact = places;
  for (const std::size_t role : {1, 3}) {
    if (std::isnan(places[role][0])) exact[role] = header.remotes[role];
  }
  const double scale = inverse_distances(places) / inverse_distances(exact);
  return std::isfinite(scale) ? scale : 1;
}

// Takes the cells that follow each reading's value: its error, the polarization, and its error.
void add_errors_and_ip(const Header& header, const std::vector<double>& values,
                       std::vector<std::vector<double>> cells, FieldReadings& readings) {
  if (header.has_errors && header.has_ip) {
    // Programs differ in the order, and no error is negative.
    const bool has_ip_first = std::ranges::any_of(cells[0], [](double c) { return c < 0; });
    if (has_ip_first) std::swap(cells[0], cells[1]);
    readings.remarks.push_back(fmt::format(
        "each value is taken to be followed by {}, and the polarization's error",
        has_ip_first ? "the polarization, its own error" : "its error, the polarization"));
  }
  for (std::size_t i = 0; i < values.size() && header.has_errors; ++i)
    readings.columns["err"].push_back(std::abs(cells[0][i] / values[i]));
  if (!header.has_ip) return;
  if (header.ip_column.empty()) {
    readings.remarks.emplace_back(
        "induced polarization is not used, since it is not in mV/V, msec or mrad");
    return;
  }
  for (std::vector<double>& column : cells) {
    for (double& cell : column) cell *= header.ip_scale;
  }
  readings.columns[header.ip_column] = cells[header.has_errors ? 1 : 0];
  if (header.has_errors) readings.columns["ip_err"] = cells[2];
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
// distances along the ground instead. Returns the horizontal x for an x of the readings.
std::function<double(double)> drape(std::vector<Place> ground, bool ground_is_taped,
                                    bool electrodes_are_taped, FieldReadings& readings) {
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
  return [own, horizontal](double x) { return interpolate(own, horizontal, x, 1); };
}

// Returns the horizontal x for an x of the readings.
std::function<double(double)> read_topography(NumberLines& file, const Header& header,
                                              FieldReadings& readings) {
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
  if (count > 0) return drape(ground, kind == 2, are_taped, readings);
  if (are_taped) return drape(readings.electrodes, true, true, readings);
  return [](double x) { return x; };
}

}  // namespace

bool has_res2dinv_remotes(const NumberLines& file) {
  return mentions(file.all(), "remote electrodes included");
}

FieldReadings read_res2dinv(NumberLines& file) {
  const Header header = read_header(file);
  FieldReadings readings;
  readings.format = "Res2DInv";
  auto& columns = readings.columns;
  std::vector<double> values;
  std::vector<std::vector<double>> further(
      (header.has_ip ? 2UL : 1UL) * (header.has_errors ? 2 : 1) - 1);
  for (int i = 0; i < header.count; ++i) {
    const NumberLines::Line& line = file.take("a reading");
    const std::vector<double> row = file.numbers(line);
    if (row.size() < 3) file.refuse(line, "expected a reading; check the number of readings");
    const auto [places, at] = layout_of(header, row);
    const std::size_t width = at + 1 + further.size();
    if (row.size() != width)
      file.refuse(
          line, fmt::format("has {} cells, and this array's readings have {}", row.size(), width));
    if (!std::all_of(row.begin(), row.begin() + static_cast<std::ptrdiff_t>(at),
                     [](double x) { return std::isfinite(x); }))
      file.refuse(line, "an electrode has no position; fill it in, or remove the reading");
    readings.add_layout(places);
    values.push_back(row[at]);
    columns[header.has_resistances ? "r" : "rhoa"].push_back(row[at] *
                                                             remote_correction(header, places));
    columns["k"].push_back(level_factor(places, header.x_kind == 2));
    for (std::size_t j = 0; j < further.size(); ++j) further[j].push_back(row[at + 1 + j]);
  }
  if (readings.electrodes.empty()) fail("{} has no readings", file.name());
  add_errors_and_ip(header, values, std::move(further), readings);
  if (!std::isnan(header.remotes[1][0]) || !std::isnan(header.remotes[3][0])) {
    readings.remarks.emplace_back(
        "the remote electrodes are modelled as infinitely far, with the apparent resistivities "
        "that their true positions give");
  }
  for (const Place& electrode : readings.electrodes) {
    const double steps = (electrode[0] - readings.electrodes.front()[0]) / header.spacing;
    if (header.type == kGeneral || std::abs(steps - std::round(steps)) < 0.05) continue;
    fail("{} puts an electrode at x = {:g}, off its spacing of {:g}; check the type of x-location",
         file.name(), electrode[0], header.spacing);
  }
  const auto horizontal = read_topography(file, header, readings);
  if (have_same_elevation(readings.electrodes) || header.has_resistances) columns.erase("k");
  read_res2dinv_blocks(file, horizontal, readings);
  return readings;
}

}  // namespace pdeinv::client
