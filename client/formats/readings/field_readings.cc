#include "client/formats/readings/field_readings.h"

#include <algorithm>
#include <cmath>

#include "client/error.h"
#include "client/formats/readings/electrode_numbers.h"
#include "client/formats/readings/electrode_places.h"
#include "client/formats/readings/readers.h"
#include "client/formats/readings/reading_columns.h"
#include "client/formats/readings/remote_electrodes.h"

namespace pdeinv::client {
namespace {

struct Instrument {
  bool (*has_written)(const InstrumentText&);
  FieldReadings (*read)(InstrumentText&);
};

const Instrument* instrument_of(const InstrumentText& text) {
  static constexpr std::array<Instrument, 7> kInstruments{{{is_sting, read_sting},
                                                           {is_lippmann, read_lippmann},
                                                           {is_das1, read_das1},
                                                           {is_lund, read_lund},
                                                           {is_ares, read_ares},
                                                           {is_terrameter, read_terrameter},
                                                           {is_syscal, read_syscal}}};
  for (const Instrument& instrument : kInstruments) {
    if (instrument.has_written(text)) return &instrument;
  }
  return nullptr;
}

// How many numeric lines at the top have a single number. Res2DInv has five or more under its
// title, which is free text, and so may be numbers too.
std::size_t count_lone_numbers(const NumberLines& file) {
  constexpr std::size_t kInRes2dinv = 5;
  std::size_t count = 0;
  bool has_numeric_title = false;
  for (const NumberLines::Line& line : file.all()) {
    if (!line.is_numeric()) continue;
    const auto second = std::find_if(line.cells.begin() + 1, line.cells.end(),
                                     [](const std::string& cell) { return !cell.empty(); });
    const bool is_lone =
        second == line.cells.end() || !NumberLines::Line{.cells = {*second}}.is_numeric();
    if (!is_lone && line.number > 1) break;
    has_numeric_title = has_numeric_title || !is_lone;
    count += is_lone ? 1 : 0;
  }
  return has_numeric_title && count < kInRes2dinv ? 0 : count;
}

FieldReadings read_any_format(const Path& path) {
  InstrumentText text(path);
  if (const Instrument* instrument = instrument_of(text)) return instrument->read(text);
  if (lower_case(path.extension().string()) == ".csv") return read_readings_table(Table(path));
  NumberLines file(path);
  if (has_res2dinv_remotes(file)) return read_res2dinv(file);
  if (is_protocol(file)) return read_protocol(file);
  const std::size_t lone = count_lone_numbers(file);
  const bool lists_x_alone = std::ranges::any_of(file.all(), [](const NumberLines::Line& line) {
    return trim(lower_case(line.comment)) == "x";
  });
  if (lone == 0) return read_readings_table(Table(path));
  return lone < 3 || lists_x_alone ? read_unified_data(file) : read_res2dinv(file);
}

}  // namespace

double FieldReadings::electrode_at(const Place& place) {
  // To a tenth of a millimetre, since positions may be sums.
  const auto round = [&](std::size_t axis) { return std::round(1e4 * place[axis]) / 1e4; };
  if (!std::isfinite(round(0) + round(1) + round(2)))
    fail("an electrode's position is not a finite number");
  const auto [entry, is_new] =
      numbers_.try_emplace({round(0), round(1), round(2)}, electrodes.size() + 1);
  if (is_new) electrodes.push_back(entry->first);
  return static_cast<double>(entry->second);
}

void FieldReadings::add_layout(const Layout& layout) {
  has_own_numbers = false;
  for (std::size_t role = 0; role < 4; ++role) {
    columns[kElectrodeColumns[role]].push_back(
        std::isfinite(layout[role][0]) ? electrode_at(layout[role]) : 0);
  }
}

FieldReadings read_field_readings(const Path& path, const v1::FileOptions& options,
                                  bool keeps_numbers) {
  FieldReadings readings = read_any_format(path);
  if (readings.columns.empty()) fail("{} has no readings", path.string());
  settle_columns(readings, path.string());
  if (!keeps_numbers || !readings.has_own_numbers) set_remotes_aside(readings, options);
  readings.stated_electrodes = readings.electrodes;
  settle_axes(readings, options);
  drape_electrodes(readings);
  if (!readings.has_own_numbers && readings.labels.empty()) number_along_line(readings);
  return readings;
}

bool holds_field_readings(const Path& path) {
  try {
    if (instrument_of(InstrumentText(path)) != nullptr) return true;
    const NumberLines file(path);
    const auto is_wide = [](const NumberLines::Line& line) {
      return line.is_numeric() && line.cells.size() > 2;
    };
    if (has_res2dinv_remotes(file)) return true;
    if (count_lone_numbers(file) > 0) return std::ranges::any_of(file.all(), is_wide);
    return names_electrodes(Table(path));
  } catch (const std::runtime_error&) {
    return false;
  }
}

NdArray places_table(const std::vector<Place>& places, bool is_profile) {
  NdArray table{.shape = {std::ssize(places), is_profile ? 2 : 3}, .columns = {"z", "x"}};
  if (!is_profile) table.columns.emplace_back("y");
  for (const auto& [x, y, elevation] : places) {
    table.numbers.insert(table.numbers.end(), {0 - elevation, x});
    if (!is_profile) table.numbers.push_back(y);
  }
  return table;
}

NdArray readings_table(const FieldReadings& readings) {
  NdArray table;
  for (const auto& [name, values] : readings.columns) table.columns.push_back(name);
  const std::size_t rows = readings.columns.empty() ? 0 : readings.columns.begin()->second.size();
  for (std::size_t i = 0; i < rows; ++i) {
    for (const auto& [name, values] : readings.columns) table.numbers.push_back(values.at(i));
  }
  table.shape = {static_cast<std::int64_t>(rows), std::ssize(table.columns)};
  return table;
}

}  // namespace pdeinv::client
