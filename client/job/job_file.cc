#include "client/job/job_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/matrix_market.h"
#include "client/job/channels.h"
#include "client/job/file_lists.h"
#include "client/job/model_placement.h"
#include "client/job/physics_traits.h"
#include "client/job/survey_files.h"
#include "client/job/yaml_reader.h"
#include "common/messages.h"
#include "common/sha256.h"

namespace pdeinv::client {
namespace {

using v1::FileOptions;

bool is_position_table(const std::string& key) {
  return key == "survey.sources" || key == "survey.receivers" || key == "survey.electrodes" ||
         key == "survey.topography";
}

bool is_measurement(const std::string& key) {
  return key == "survey.data" || key == "survey.baseline_data";
}

NdArray load_plain_array(v1::Array& array, const Path& path, LoadedJob& job) {
  const auto& stated = array.shape().empty() ? array.grid().shape() : array.shape();
  const auto& expected = stated.empty() ? job.spec.grid().shape() : stated;
  ArrayFile file = read_array_file(path, array.read(), {expected.begin(), expected.end()});
  for (const std::string& remark : file.remarks) warn(path.string() + ": " + remark);
  if (!array.shape().empty() && !std::ranges::equal(array.shape(), file.array.shape)) {
    fail("{} has shape {}, not [{}]", path.string(), format_shape(file.array.shape),
         fmt::join(array.shape(), ", "));
  }
  place_model(file, path, array, job);
  return std::move(file.array);
}

// Where x follows a model on the map, the job keeps a record of that line, for its results.
void note_model_line(const SurveyLine& used, const std::optional<ModelLine>& model,
                     v1::Array& data) {
  if (!model || used.start != model->line.start || used.start == 0.0 ||
      !data.read().line_start().empty())
    return;
  const MapPoint end = used.at(model->last_x - model->first_x);
  v1::FileOptions& read = *data.mutable_read();
  for (const double number : {used.start.real(), used.start.imag()}) read.add_line_start(number);
  for (const double number : {end.real(), end.imag()}) read.add_line_end(number);
}

void warn_of_unused_options(const ShotFiles::Source& source, const std::string& key,
                            std::set<std::string>& told) {
  for (const std::string& unused : unused_options(format_of(source.path, source.options),
                                                  source.options, is_measurement(key))) {
    if (told.insert(unused).second)
      warn(fmt::format("{}.read.{} is not used for this kind of file", key, unused));
  }
}

NdArray load_shots(v1::Array& array, std::vector<ShotFiles::Source> sources, LoadedJob& job) {
  const int axes = std::max({job.spec.grid().shape_size(), job.spec.grid().spacing_size(),
                             shaped_initial(job.spec).shape_size()});
  if (axes == 3 && !array.read().has_dimensions()) {
    array.mutable_read()->set_dimensions(3);
    for (ShotFiles::Source& source : sources) source.options.set_dimensions(3);
  }
  Recording recording = read_shots(sources, job);
  note_model_line(recording.line, job.model_line, array);
  return fit_into_survey(std::move(recording), array.file(), job);
}

NdArray load_file(v1::Array& array, const Path& path, const std::string& key, LoadedJob& job) {
  const FileOptions::Format format = format_of(path, array.read());
  const PhysicsTraits traits = traits_of(job.spec);
  if (traits.is_given_by_matrices && key.starts_with("physics.") &&
      format == FileOptions::FORMAT_MATRIX_MARKET)
    return read_matrix_market(path);
  if (key == "survey.data" && traits.data == PhysicsTraits::Data::kReadings &&
      format == FileOptions::FORMAT_TEXT) {
    return fit_into_survey(read_field_readings(path, array.read()), array.file(), job);
  }
  if (is_measurement(key)) {
    take_component(array.read(), job.spec);
    const auto& frequencies = job.spec.survey().frequencies();
    if (auto recording =
            read_long_table(path, array.read(), {frequencies.begin(), frequencies.end()}))
      return fit_into_survey(std::move(*recording), array.file(), job);
  }
  if (!is_position_table(key) || format != FileOptions::FORMAT_TEXT)
    return load_plain_array(array, path, job);
  NdArray table = read_position_table(path);
  if (!array.columns().empty() && !table.columns.empty() &&
      !std::ranges::equal(array.columns(), table.columns)) {
    fail("{} has the header {}, which `columns` contradicts", path.string(),
         fmt::join(table.columns, ", "));
  }
  return table;
}

bool names_files(const v1::Array& array) { return !array.file().empty() || !array.files().empty(); }

// A list of files is replaced by a label for it.
NdArray load_files(v1::Array& array, const FileSearch& search, const std::string& key,
                   LoadedJob& job) {
  if (array.has_value() || !array.values().empty()) fail("give only one of file, value and values");
  if (!is_measurement(key) && !array.files().empty())
    fail("only shot records can be several files; give one file");
  const std::vector<ShotFiles::Source> sources =
      is_measurement(key)
          ? list_files(array, search)
          : std::vector{ShotFiles::Source{locate(array.file(), search), array.read()}};
  if (const int more = array.files_size() - 1; more >= 0) {
    array.set_file(array.files(0).file() + (more > 0 ? fmt::format(" and {} more", more) : ""));
    array.clear_files();
    if (sources.size() == 1) *array.mutable_read() = sources.front().options;
  }
  std::set<std::string> told;
  for (const ShotFiles::Source& source : sources) warn_of_unused_options(source, key, told);
  const Path& first = sources.front().path;
  NdArray content = naming_foreign_format(first, [&] {
    const bool are_shots =
        is_measurement(key) && (sources.size() > 1 || holds_traces(format_of(first, array.read())));
    return are_shots ? load_shots(array, sources, job) : load_file(array, first, key, job);
  });
  if (content.numbers.empty()) fail("{} holds no numbers", first.string());
  return content;
}

NdArray take_values(v1::Array& array, const std::string& key) {
  // Inline rows follow the order of the grid's axes, as every list in a job does.
  if (is_position_table(key) && array.columns().empty() && array.shape_size() == 2) {
    for (const char axis : std::string(array.shape(1) == 1 ? "x" : "zxy").substr(0, array.shape(1)))
      array.add_columns(std::string(1, axis));
  }
  NdArray content{{array.shape().begin(), array.shape().end()},
                  {array.values().begin(), array.values().end()},
                  array.is_complex()};
  array.clear_values();
  return content;
}

// Without `data`, the job has no file of them.
void expand_band(v1::Survey& survey, const std::optional<ShotFiles::Source>& data) {
  if (!survey.frequencies().empty()) fail("survey: give either band or frequencies");
  if (!data || !holds_traces(format_of(data->path, data->options))) {
    if (data) refuse_foreign_format(data->path);
    fail(
        "survey.band chooses frequencies from shot records; for other data, list "
        "survey.frequencies");
  }
  for (const double hertz : frequencies_in(survey.band())) survey.add_frequencies(hertz);
  survey.clear_band();
}

v1::JobSpec read_spec(const Path& path) {
  if (is_directory(path)) fail("{} is a directory; name the job file in it", path.string());
  const MappedFile file(path);
  if (file.bytes().size() > kMaxJobFileBytes) {
    fail("{} is larger than {}; put large arrays in .npy files", path.string(),
         format_bytes(kMaxJobFileBytes));
  }
  v1::JobSpec spec;
  read_yaml(decode_text(file.bytes(), path.string()), path.string(), spec);
  return spec;
}

// The data may be what a simulation is about to make, so they are read only for their geometry.
void drop_measurements(v1::JobSpec& spec) {
  v1::Survey& survey = *spec.mutable_survey();
  const PhysicsTraits traits = traits_of(spec);
  const bool has_geometry =
      ((survey.has_sources() && survey.has_receivers()) || traits.is_given_by_matrices) &&
      (!survey.frequencies().empty() || (survey.has_samples() && survey.has_sample_interval()));
  if (has_geometry ||
      (traits.is_given_by_matrices && traits.data == PhysicsTraits::Data::kSpectra)) {
    if (traits.has_components) take_component(survey.data().read(), spec);
    survey.clear_data();
  }
  survey.clear_weights();
  survey.clear_baseline_data();
  spec.mutable_model()->clear_reference();
  for (auto& entry : *spec.mutable_model()->mutable_parameters()) entry.second.clear_reference();
}

}  // namespace

const v1::Array& shaped_initial(const v1::JobSpec& spec) {
  const v1::Array* shaped = &spec.model().initial();
  for (const std::string& name : sorted_keys(spec.model().parameters())) {
    if (shaped->shape().empty() && !shaped->has_grid())
      shaped = &spec.model().parameters().at(name).initial();
  }
  return *shaped;
}

void attach(NdArray content, v1::Array& array, Uploads& uploads) {
  if (array.read().conjugate() && content.is_complex) {
    for (std::size_t i = 1; i < content.numbers.size(); i += 2)
      content.numbers[i] = -content.numbers[i];
  }
  array.mutable_shape()->Assign(content.shape.begin(), content.shape.end());
  array.set_is_complex(content.is_complex);
  if (!content.sparse_shape.empty())
    array.mutable_sparse_shape()->Assign(content.sparse_shape.begin(), content.sparse_shape.end());
  if (!content.columns.empty())
    array.mutable_columns()->Assign(content.columns.begin(), content.columns.end());
  if (content.numbers.size() <= kMaxInlineValues) {
    array.mutable_values()->Assign(content.numbers.begin(), content.numbers.end());
    array.clear_sha256();
    return;
  }
  array.set_sha256(sha256(bytes_view(content.numbers)));
  uploads[array.sha256()] = std::move(content.numbers);
}

LoadedJob load_job(const Path& path, const std::vector<std::string>& overrides,
                   bool for_simulation) {
  LoadedJob job{read_spec(path)};
  std::vector<std::string> overridden;
  overridden.reserve(overrides.size());
  for (const std::string& assignment : overrides)
    overridden.push_back(apply_override(assignment, job.spec));
  const auto search_for = [&](const std::string& key) {
    const auto sets_it = [&](const std::string& set) {
      return (key + ".file").starts_with(set) || set.starts_with(key + ".files");
    };
    return FileSearch{path.parent_path(), std::ranges::any_of(overridden, sets_it)};
  };
  const auto naming_key = [](const std::string& key, const auto& work) {
    try {
      return work();
    } catch (const std::runtime_error& error) {
      fail("{}: {}", key, error.what());
    }
  };
  if (const v1::Survey& survey = job.spec.survey(); !survey.band().empty()) {
    std::optional<ShotFiles::Source> first;
    if (names_files(survey.data()))
      first = naming_key("survey.data", [&] {
        return list_files(survey.data(), search_for("survey.data")).front();
      });
    expand_band(*job.spec.mutable_survey(), first);
  }
  if (for_simulation) drop_measurements(job.spec);

  // In the order of the fields, so a survey's tables are there before its data.
  for_each_array(job.spec, [&](v1::Array& array, const std::string& key) {
    if (names_files(array)) {
      attach(naming_key(key, [&] { return load_files(array, search_for(key), key, job); }), array,
             job.uploads);
    } else if (!array.values().empty()) {
      attach(take_values(array, key), array, job.uploads);
    }
  });
  return job;
}

}  // namespace pdeinv::client
