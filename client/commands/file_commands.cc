#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "client/commands/commands.h"
#include "client/commands/lone_files.h"
#include "client/commands/outputs.h"
#include "client/commands/record_commands.h"
#include "client/commands/show.h"
#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/earth_model.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/npy.h"
#include "client/formats/readings/field_readings.h"
#include "client/job/survey_files.h"
#include "client/report/figures.h"
#include "client/report/page.h"
#include "client/report/parameters.h"
#include "common/messages.h"
#include "common/orientation.h"

namespace pdeinv::client {
namespace {

void show_site(const v1::Resistivity& site) {
  if (site.has_water_z()) {
    show("layer of water", fmt::format("{:g} ohm*m, up to an elevation of {:g} m",
                                       site.water_resistivity(), 0 - site.water_z()));
  }
  for (const v1::Region& region : site.regions()) {
    show("fixed region", fmt::format("{:g} ohm*m{}, x [{:g}], depth [{:g}]", region.resistivity(),
                                     region.hold() ? "" : " at the start",
                                     fmt::join(region.x(), ", "), fmt::join(region.depth(), ", ")));
  }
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
  show_site(readings.site);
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
  const Path& path = arguments.file;
  if (is_job_file(path)) return inspect_job(arguments);
  const v1::Array keys = array_keys(arguments);
  if (const auto sources = named_records(arguments, keys.read()); !sources.empty())
    return inspect_records(sources, arguments);
  const v1::FileOptions::Format format = format_of(path, keys.read());
  show("format", short_name(format));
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
    show_recording(*recording);
    if (arguments.out.empty()) return;
    if (recording->sources.empty() || recording->receivers.empty())
      fail("--out needs a file that gives positions");
    return write_recording(
        *recording, to_data(*recording, recording->sources.size(), recording->receivers.size()),
        arguments.out);
  }
  const bool has_positions = holds_positions(path, keys.read());
  const ArrayFile file =
      has_positions ? read_positions(path, keys.read()) : read_with_keys(path, keys);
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

std::vector<std::string> draw_models(const Result& result, const std::string& title) {
  const std::vector<ResultParameter> parameters = parameters_of(result);
  std::vector<std::string> pictures;
  for (const ResultParameter& parameter : parameters) {
    const std::string heading = parameters.size() > 1 ? title + ", " + parameter.name : title;
    pictures.push_back(
        models_figure(result, parameter.name, {{heading, parameter.find(result, "model")}}));
  }
  return pictures;
}

// A folder is a result unless it has no summary and does have files to draw.
bool is_result(const Path& path) {
  if (!is_directory(path)) return false;
  const auto is_record = [](const Path& file) {
    return is_regular_file(file) && holds_traces(format_of(file, {}));
  };
  const std::filesystem::directory_iterator files(path);
  return exists(path / "summary.json") || std::none_of(begin(files), end(files), is_record);
}

std::vector<std::string> draw(const Arguments& arguments, const std::string& title, bool is_page) {
  if (is_job_file(arguments.file)) return draw_job(arguments);
  const v1::Array keys = array_keys(arguments);
  if (is_result(arguments.file) && !keys.read().has_sample_interval()) {
    const Result result = read_result(arguments.file);
    std::vector<std::string> pictures = draw_models(result, title);
    if (is_page) pictures.push_back(convergence_figure({{"", &result.records}}));
    return pictures;
  }
  const std::vector<ShotFiles::Source> sources = named_records(arguments, keys.read());
  const std::vector<std::string> pictures =
      sources.empty() || keys.has_grid() ? std::vector<std::string>() : draw_records(sources);
  if (pictures.empty()) return draw_models(as_result(arguments.file, keys), title);
  // The last picture is a shot, which tells most.
  return is_page ? pictures : std::vector{pictures.back()};
}

}  // namespace

void inspect_command(const Arguments& arguments) {
  naming_foreign_format(arguments.file, [&] { inspect_file(arguments); });
}

void plot_command(const Arguments& arguments) {
  const Path whole = absolute(arguments.file).lexically_normal();
  const std::string title = (whole.has_filename() ? whole : whole.parent_path()).filename();
  const Path out = arguments.out.empty() ? Path(title + ".html") : arguments.out;
  const bool is_page = out.extension() == ".html";
  if (!is_page && out.extension() != ".svg") fail("--out: name a file that ends in .html or .svg");
  const std::vector<std::string> pictures = draw(arguments, title, is_page);
  if (!is_page && pictures.size() > 1)
    warn("an .svg holds only the first picture; .html has them all");
  write_file(out, is_page ? html_page(title, fmt::format("{}", fmt::join(pictures, "")))
                          : pictures.front());
  note("wrote " + out.string());
}

}  // namespace pdeinv::client
