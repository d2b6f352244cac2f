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
#include "client/job/readings_survey.h"
#include "client/job/record_band.h"
#include "client/job/record_survey.h"
#include "client/job/spectra_files.h"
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

bool may_give_elevations(const std::string& key) {
  return key == "survey.electrodes" || key == "survey.topography";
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

void warn_of_unused_options(const ShotFiles::Source& source, const std::string& key, bool is_traces,
                            std::set<std::string>& told) {
  for (const std::string& unused : unused_options(format_of(source.path, source.options),
                                                  source.options, is_measurement(key), is_traces)) {
    if (unused == "z_is_elevation" && may_give_elevations(key)) continue;
    if (told.insert(unused).second)
      warn(fmt::format("{}.read.{} is not used for this kind of file", key, unused));
  }
}

NdArray load_file(v1::Array& array, const Path& path, const std::string& key, LoadedJob& job) {
  const FileOptions::Format format = format_of(path, array.read());
  const PhysicsTraits traits = traits_of(job.spec);
  if (traits.is_given_by_matrices && key.starts_with("physics.") &&
      format == FileOptions::FORMAT_MATRIX_MARKET)
    return read_matrix_market(path);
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

// Whether measurements are traces that the client prepares. In the time domain, one array of them
// is the data as they stand.
bool are_records(const std::vector<ShotFiles::Source>& sources, const v1::JobSpec& spec) {
  const auto has_headers = [](const ShotFiles::Source& source) {
    return holds_traces(format_of(source.path, source.options));
  };
  if (std::ranges::any_of(sources, has_headers)) return true;
  const PhysicsTraits traits = traits_of(spec);
  if (traits.data == PhysicsTraits::Data::kTraces) return sources.size() > 1;
  return traits.takes_damping &&
         (spec.survey().has_sample_interval() || sources.front().options.has_sample_interval());
}

// A list of files is replaced by a label for it.
std::vector<ShotFiles::Source> take_files(v1::Array& array, const FileSearch& search,
                                          const std::string& key) {
  if (array.has_value() || !array.values().empty()) fail("give only one of file, value and values");
  if (!is_measurement(key) && !array.files().empty())
    fail("only shot records can be several files; give one file");
  if (!is_measurement(key)) return {{locate(array.file(), search), array.read()}};
  std::vector<ShotFiles::Source> sources = list_files(array, search);
  if (const int more = array.files_size() - 1; more >= 0) {
    array.set_file(array.files(0).file() + (more > 0 ? fmt::format(" and {} more", more) : ""));
    array.clear_files();
    if (sources.size() == 1) *array.mutable_read() = sources.front().options;
  }
  return sources;
}

void expand_band(v1::Survey& survey) {
  if (survey.band().empty()) return;
  if (!survey.frequencies().empty()) fail("survey: give either band or frequencies");
  for (const double hertz : frequencies_in(survey.band())) survey.add_frequencies(hertz);
  survey.clear_band();
}

NdArray load_files(v1::Array& array, const FileSearch& search, const std::string& key,
                   bool for_simulation, LoadedJob& job) {
  const std::vector<ShotFiles::Source> sources = take_files(array, search, key);
  const bool is_traces = is_measurement(key) && are_records(sources, job.spec);
  std::set<std::string> told;
  for (const ShotFiles::Source& source : sources)
    warn_of_unused_options(source, key, is_traces, told);
  const Path& first = sources.front().path;
  NdArray content = naming_foreign_format(first, [&] {
    if (is_traces) {
      const bool is_fitted = key == "survey.data" && !for_simulation;
      const auto records = std::make_shared<const SurveyRecords>(array, sources, job, is_fitted);
      if (is_fitted) job.records = records;
      return to_survey_data(*records, is_fitted, job);
    }
    if (sources.size() == 1) return load_file(array, first, key, job);
    take_component(array.read(), job.spec);
    return join_spectra(sources, array.file(), job);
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

// Applies read.z_is_elevation.
NdArray with_z_down(NdArray table, const v1::Array& array, const std::string& key) {
  if (!array.read().z_is_elevation() || !may_give_elevations(key)) return table;
  if (table.columns.empty()) table.columns.assign(array.columns().begin(), array.columns().end());
  const auto z = std::ranges::find(table.columns, "z", lower_case) - table.columns.begin();
  if (z == std::ssize(table.columns)) fail("read.z_is_elevation needs a column z; give `columns`");
  for (auto i = z; i < std::ssize(table.numbers); i += std::ssize(table.columns))
    table.numbers[i] = 0 - table.numbers[i];
  return table;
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

// Whether a simulation can do without the data's files.
bool has_geometry(const v1::JobSpec& spec) {
  const v1::Survey& survey = spec.survey();
  const PhysicsTraits traits = traits_of(spec);
  if (traits.is_given_by_matrices && traits.data == PhysicsTraits::Data::kSpectra) return true;
  return ((survey.has_sources() && survey.has_receivers()) || traits.is_given_by_matrices) &&
         (!survey.frequencies().empty() || (survey.has_samples() && survey.has_sample_interval()));
}

// The data may be what a simulation is about to make, so they are read only for their geometry.
void drop_measurements(v1::JobSpec& spec) {
  v1::Survey& survey = *spec.mutable_survey();
  const PhysicsTraits traits = traits_of(spec);
  if (has_geometry(spec)) {
    if (traits.has_components) take_component(survey.data().read(), spec);
    survey.clear_data();
    survey.clear_window();
    survey.clear_mute_before();
    survey.clear_mute_after();
    survey.clear_stack();
    survey.clear_review();
  }
  survey.clear_weights();
  survey.clear_repeats();
  survey.clear_baseline_data();
  spec.mutable_model()->clear_reference();
  for (auto& entry : *spec.mutable_model()->mutable_parameters()) entry.second.clear_reference();
}

}  // namespace

const v1::Array& shaped_initial(const v1::JobSpec& spec) {
  static const v1::Array none;
  const auto by_cell = [](const v1::Array& array) {
    return array.depths().empty() ? &array : &none;
  };
  const v1::Array* shaped = by_cell(spec.model().initial());
  for (const std::string& name : sorted_keys(spec.model().parameters())) {
    if (shaped->shape().empty() && !shaped->has_grid())
      shaped = by_cell(spec.model().parameters().at(name).initial());
  }
  return *shaped;
}

std::vector<double> numbers_of(const v1::Array& array, const Uploads& uploads) {
  if (array.has_value()) return {array.value()};
  if (uploads.contains(array.sha256())) return uploads.at(array.sha256());
  return {array.values().begin(), array.values().end()};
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
  array.clear_values();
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
      return (key + ".file").starts_with(set) || set.starts_with(key + ".files") ||
             set.starts_with(key + "[");
    };
    return FileSearch{path.parent_path(), std::ranges::any_of(overridden, sets_it)};
  };
  v1::Survey& survey = *job.spec.mutable_survey();
  const bool has_records = names_files(survey.data()) &&
                           !(for_simulation && survey.band().empty() && has_geometry(job.spec)) &&
                           naming_key("survey.data", [&] {
                             FileSearch search = search_for("survey.data");
                             search.is_quiet = true;
                             return are_records(list_files(survey.data(), search), job.spec);
                           });
  if (has_records) expand_band(survey);
  if (for_simulation) drop_measurements(job.spec);
  // The measurements come last, since they are read in the light of the other arrays.
  for (const bool measurements : {false, true}) {
    for_each_array(job.spec, [&](v1::Array& array, const std::string& key) {
      if (is_measurement(key) != measurements || key.find(".files[") != std::string::npos) return;
      if (!names_files(array) && array.values().empty()) return;
      naming_key(key, [&] {
        const FileSearch search = search_for(key);
        if (is_part_of_readings(array, key, search, job.spec)) return;
        NdArray content = names_files(array) ? load_files(array, search, key, for_simulation, job)
                                             : take_values(array, key);
        attach(with_z_down(std::move(content), array, key), array, job.uploads);
      });
    });
  }
  load_readings_survey(search_for, job);
  if (!has_records) refuse_record_keys(survey);
  // Spectra have no sampling.
  if (traits_of(job.spec).takes_damping &&
      (survey.data().read().has_sample_interval() || !survey.has_data())) {
    survey.clear_sample_interval();
    survey.clear_samples();
    survey.clear_delay();
  }
  return job;
}

}  // namespace pdeinv::client
