#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/earth_model.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/npy.h"
#include "client/job/survey_files.h"
#include "client/job/yaml_reader.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/parameters.h"
#include "common/messages.h"
#include "common/orientation.h"

namespace pdeinv::client {
namespace {

// The keys that a job would give beside the file's name.
v1::Array array_keys(const Arguments& arguments) {
  v1::Array array;
  for (const std::string& assignment : arguments.overrides) apply_override(assignment, array);
  return array;
}

ArrayFile read_with_keys(const Path& path, const v1::Array& keys) {
  const auto& shape = keys.shape().empty() ? keys.grid().shape() : keys.shape();
  ArrayFile file = read_array_file(path, keys.read(), {shape.begin(), shape.end()});
  if (keys.has_grid()) file.grid = keys.grid();
  file.array.unit = keys.unit();
  return file;
}

void show(const char* label, const std::string& value) {
  fmt::print("{:<17}{}\n", label, printable(value));
}

struct Statistics {
  void add(const std::vector<double>& values) {
    for (const double value : values) {
      not_finite += std::isfinite(value) ? 0 : 1;
      if (!std::isfinite(value)) continue;
      low = std::min(low, value);
      high = std::max(high, value);
      sum += value;
    }
  }

  void print() const {
    if (low <= high) show("range", fmt::format("{:.8g} to {:.8g}", low, high));
    show("sum", fmt::format("{:.10g}", sum));
    if (not_finite > 0) show("not finite", fmt::format("{} numbers", not_finite));
  }

  double low = INFINITY;
  double high = -HUGE_VAL;
  double sum = 0;
  std::size_t not_finite = 0;
};

void show_remarks(const std::vector<std::string>& remarks) {
  for (const std::string& remark : remarks) show("note", remark);
}

void show_recording(Recording recording, const Path& out) {
  for (const auto& [label, stations] :
       {std::pair{"sources", &recording.sources}, {"receivers", &recording.receivers}}) {
    if (stations->empty()) continue;
    const auto span = [&, all = stations](std::size_t axis) {
      const auto [low, high] =
          std::ranges::minmax(*all, {}, [&](const Station& s) { return s[axis]; });
      return low[axis] == high[axis] ? fmt::format("{:.10g}", low[axis])
                                     : fmt::format("{:.10g} to {:.10g}", low[axis], high[axis]);
    };
    show(label, fmt::format("{}, at x = {} m{} and z = {} m", stations->size(), span(1),
                            recording.has_y ? ", y = " + span(2) + " m" : "", span(0)));
  }
  for (const auto& [label, count] : {std::pair{"sources", recording.numbered_sources},
                                     {"receivers", recording.numbered_receivers}}) {
    if (count > 0)
      show(label, fmt::format("{}, without positions; survey.{} must give them", count, label));
  }
  const std::vector<v1::Component> components = components_of(recording);
  if (components != std::vector{v1::COMPONENT_UNSPECIFIED})
    show("components", component_names(components));
  if (!recording.frequencies.empty())
    show("frequencies", fmt::format("{:g} Hz", fmt::join(recording.frequencies, ", ")));
  show_remarks(recording.remarks);
  if (out.empty()) return;
  if (recording.frequencies.empty()) fail("--out needs --frequencies to transform shot records to");
  if (recording.sources.empty() || recording.receivers.empty())
    fail("--out needs a file that gives positions");
  prepare_output(out);
  const std::size_t channels =
      number_by_component(recording, components, recording.receivers.size());
  write_npy(out / "data.npy", to_data(recording, recording.sources.size(), channels));
  write_file(out / "sources.csv", stations_csv(recording.sources, recording.has_y));
  write_file(out / "receivers.csv", stations_csv(recording.receivers, recording.has_y));
}

void inspect_traces(const v1::FileOptions& options, const Arguments& arguments) {
  const TraceFile file(arguments.file,
                       format_of(arguments.file, options) == v1::FileOptions::FORMAT_SU, options);
  show("sample type", fmt::format("{}, {}-endian", short_name(file.layout().format->type),
                                  file.layout().big_endian ? "big" : "little"));
  show("traces", std::to_string(file.traces()));
  show("samples", std::to_string(file.samples()));
  const bool has_interval = file.layout().interval > 0 || options.has_sample_interval();
  show("sample interval",
       has_interval ? fmt::format("{:g} ms", 1000 * file.seconds_per_sample()) : "unknown");
  show("delay", fmt::format("{:g} ms", 1000 * file.header(0).delay));
  Statistics statistics;
  for (int i = 0; i < file.traces(); ++i) statistics.add(file.read(i));
  statistics.print();
  // A medium is positive throughout, and waves are not.
  if (const auto grid = statistics.low > 0 ? read_section_headers(file).grid : std::nullopt) {
    show("as a model",
         fmt::format("spacing [{:g}] m from [{:.10g}]", fmt::join(grid->spacing(), ", "),
                     fmt::join(grid->origin(), ", ")));
  }
  std::optional<Recording> recording;
  try {
    recording =
        read_shot_records(ShotFiles({{arguments.file, options}}, {}), {arguments.frequencies});
  } catch (const std::runtime_error& error) {
    if (!arguments.frequencies.empty() || !arguments.out.empty()) throw;
    show_remarks(file.remarks());
    return show("note", fmt::format("not usable as shot records: {}", error.what()));
  }
  show_recording(*recording, arguments.out);
}

void inspect_readings(const FieldReadings& readings, const Path& out) {
  const NdArray table = readings_table(readings);
  show("content", readings.format + (readings.is_profile ? ", a profile" : ", 3D"));
  show("electrodes",
       readings.electrodes.empty() ? "numbered only" : std::to_string(readings.electrodes.size()));
  for (std::size_t axis = 0; axis < 3 && !readings.electrodes.empty();
       axis += readings.is_profile ? 2 : 1) {
    const auto [low, high] =
        std::ranges::minmax(readings.electrodes, {}, [&](const Place& p) { return p[axis]; });
    show(std::array{"x", "y", "elevation"}[axis],
         fmt::format("{:.8g} to {:.8g} m", low[axis], high[axis]));
  }
  if (!readings.topography.empty())
    show("topography", fmt::format("{} points", readings.topography.size()));
  show("readings", std::to_string(table.shape[0]));
  for (const auto& [name, values] : readings.columns) {
    Statistics statistics;
    statistics.add(values);
    if (statistics.not_finite == values.size()) {
      show(name.c_str(), "no values");
      continue;
    }
    show(name.c_str(), fmt::format("{:.8g} to {:.8g}, sum {:.10g}", statistics.low, statistics.high,
                                   statistics.sum));
  }
  show_remarks(readings.remarks);
  if (out.empty()) return;
  prepare_output(out);
  const auto write = [&](const char* name, const NdArray& rows) {
    if (!rows.numbers.empty())
      write_csv(out / name, fmt::format("{}", fmt::join(rows.columns, ",")), rows);
  };
  write("readings.csv", table);
  write("electrodes.csv", places_table(readings.electrodes, readings.is_profile));
  write("topography.csv", places_table(readings.topography, readings.is_profile));
}

// A lone array, dressed as a result so that the report's figure can draw it.
Result as_result(const Path& path, const v1::Array& keys) {
  ArrayFile file = read_with_keys(path, keys);
  for (const std::string& remark : file.remarks) warn(remark);
  if (file.array.is_complex || file.array.shape.empty() || file.array.shape.size() > 3 ||
      file.array.numbers.empty()) {
    fail("{} is not a real array of one to three axes", path.string());
  }
  Result result;
  if (file.grid) {
    v1::Grid& grid = *result.spec.mutable_grid() = *file.grid;
    grid.mutable_shape()->Assign(file.array.shape.begin(), file.array.shape.end());
    if (grid.origin().empty()) grid.mutable_origin()->Resize(grid.shape_size(), 0);
  }
  result.arrays["model"] = std::move(file.array);
  return result;
}

void inspect_file(const Arguments& arguments) {
  const v1::Array keys = array_keys(arguments);
  const Path& path = arguments.file;
  const v1::FileOptions::Format format = format_of(path, keys.read());
  show("format", short_name(format));
  if (holds_traces(format)) return inspect_traces(keys.read(), arguments);
  if (format == v1::FileOptions::FORMAT_TEXT && holds_field_readings(path)) {
    return inspect_readings(read_field_readings(path, keys.read()), arguments.out);
  }
  if (const auto recording = read_long_table(path, keys.read(), arguments.frequencies)) {
    Statistics statistics;
    for (const Recording::Trace& trace : recording->traces) {
      for (const std::complex<double> value : trace.values)
        statistics.add({value.real(), value.imag()});
    }
    show("traces", std::to_string(recording->traces.size()));
    statistics.print();
    return show_recording(*recording, arguments.out);
  }
  const std::vector<std::string> columns =
      format == v1::FileOptions::FORMAT_TEXT ? Table(path).columns() : std::vector<std::string>();
  const bool has_positions = std::ranges::count(columns, "x") > 0;
  const ArrayFile file =
      has_positions ? ArrayFile{read_position_table(path)} : read_with_keys(path, keys);
  show("shape", format_shape(file.array.shape) + (file.array.is_complex ? ", complex" : ""));
  if (has_positions) show("columns", fmt::format("{}", fmt::join(file.array.columns, ", ")));
  Statistics statistics;
  statistics.add(file.array.numbers);
  statistics.print();
  show_remarks(file.remarks);
  if (const auto doubt = doubt_orientation(file.array.numbers, file.array.shape);
      doubt && !has_positions)
    show("note", *doubt);
  if (arguments.out.empty()) return;
  prepare_output(arguments.out);
  write_npy(arguments.out / "array.npy", file.array);
}

}  // namespace

void inspect_command(const Arguments& arguments) {
  naming_foreign_format(arguments.file, [&] { inspect_file(arguments); });
}

void plot_command(const Arguments& arguments) {
  const bool is_result = is_directory(arguments.file);
  const Result result =
      is_result ? read_result(arguments.file) : as_result(arguments.file, array_keys(arguments));
  const Path whole = absolute(arguments.file).lexically_normal();
  const std::string title = (whole.has_filename() ? whole : whole.parent_path()).filename();
  const std::vector<ResultParameter> parameters = parameters_of(result);
  std::vector<std::string> pictures;
  for (const ResultParameter& parameter : parameters) {
    const std::string heading = parameters.size() > 1 ? title + ", " + parameter.name : title;
    pictures.push_back(
        models_figure(result, parameter.name, {{heading, parameter.find(result, "model")}}));
  }
  const Path out = arguments.out.empty() ? Path(title + ".html") : arguments.out;
  if (out.extension() == ".svg") {
    if (pictures.size() > 1) warn("an .svg holds only the first parameter; .html has them all");
    write_file(out, pictures.front());
  } else if (out.extension() == ".html") {
    if (is_result) pictures.push_back(convergence_figure({{"", &result.records}}));
    write_file(out, html_page(title, fmt::format("{}", fmt::join(pictures, ""))));
  } else {
    fail("--out: name a file that ends in .html or .svg");
  }
  note("wrote " + out.string());
}

}  // namespace pdeinv::client
