#include <algorithm>
#include <cmath>

#include "client/commands/lone_files.h"
#include "client/commands/outputs.h"
#include "client/commands/record_commands.h"
#include "client/error.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/npy.h"
#include "client/formats/readings/field_readings.h"
#include "client/job/physics_traits.h"
#include "client/job/survey_files.h"
#include "client/records/trace_spectra.h"

// Any file becomes the part of a job that it could give, so that programs need one decoder.
namespace pdeinv::client {
namespace {

void add_remarks(const std::vector<std::string>& remarks, LoadedJob& job) {
  job.spec.mutable_survey()->mutable_remarks()->Add(remarks.begin(), remarks.end());
}

// The receivers must have been numbered by component.
void add_stations(const Recording& recording, LoadedJob& job) {
  v1::Survey& survey = *job.spec.mutable_survey();
  if (!recording.sources.empty())
    attach(to_table(recording.sources, recording.has_y), *survey.mutable_sources(), job.uploads);
  if (!recording.receivers.empty())
    attach(to_table(recording.receivers, recording.has_y), *survey.mutable_receivers(),
           job.uploads);
  for (const v1::Component component : components_of(recording)) {
    if (component != v1::COMPONENT_UNSPECIFIED) survey.add_components(component);
  }
  survey.mutable_frequencies()->Assign(recording.frequencies.begin(), recording.frequencies.end());
  add_remarks(recording.remarks, job);
}

void add_records(const ShotFiles& files, Recording recording,
                 const std::vector<double>& frequencies, LoadedJob& job) {
  const Records records = as_recorded(files, recording);
  recording.frequencies = frequencies;
  if (const auto remark = remark_on_empty_traces(records)) recording.remarks.push_back(*remark);
  add_stations(recording, job);
  v1::Survey& survey = *job.spec.mutable_survey();
  if (!frequencies.empty())
    return attach(to_spectra(records, {frequencies}), *survey.mutable_data(), job.uploads);
  const auto delay_of = [](const ShotFiles::Trace& trace) { return trace.header.delay; };
  const auto [first, last] = std::ranges::minmax_element(files.traces(), {}, delay_of);
  if (const double spread = delay_of(*last) - delay_of(*first); spread > records.interval / 2) {
    add_remarks({fmt::format("the traces begin up to {:g} s apart, and the later ones have lost "
                             "that much of their end",
                             spread)},
                job);
  }
  survey.set_sample_interval(records.interval);
  survey.set_samples(records.samples);
  survey.set_delay(delay_of(*first));
  attach(to_traces(records, survey.delay()), *survey.mutable_data(), job.uploads);
}

void add_long_table(Recording recording, LoadedJob& job) {
  std::size_t sources = std::max(recording.sources.size(), recording.numbered_sources);
  std::size_t receivers = std::max(recording.receivers.size(), recording.numbered_receivers);
  for (const Recording::Trace& trace : recording.traces) {
    sources = std::max(sources, trace.source + 1);
    receivers = std::max(receivers, trace.receiver + 1);
  }
  const std::size_t channels = number_by_component(recording, components_of(recording), receivers);
  add_stations(recording, job);
  attach(to_data(recording, sources, channels), *job.spec.mutable_survey()->mutable_data(),
         job.uploads);
}

void add_readings(const FieldReadings& readings, LoadedJob& job) {
  v1::Survey& survey = *job.spec.mutable_survey();
  attach(readings_table(readings), *survey.mutable_data(), job.uploads);
  if (!readings.electrodes.empty())
    attach(places_table(readings.electrodes, readings.is_profile), *survey.mutable_electrodes(),
           job.uploads);
  if (!readings.topography.empty())
    attach(places_table(readings.topography, readings.is_profile), *survey.mutable_topography(),
           job.uploads);
  resistivity_keys(job.spec) = readings.site;
  add_remarks(readings.remarks, job);
}

void add_array(const Path& path, const v1::Array& keys, LoadedJob& job) {
  ArrayFile file = holds_positions(path, keys.read()) ? read_positions(path, keys.read())
                                                      : read_with_keys(path, keys);
  v1::Array& array = *job.spec.mutable_model()->mutable_initial();
  if (file.grid) *array.mutable_grid() = *file.grid;
  array.set_unit(keys.unit());
  *array.mutable_read() = keys.read();
  attach(std::move(file.array), array, job.uploads);
  add_remarks(file.remarks, job);
}

// Returns false if the file holds none.
bool add_measurements(const Arguments& arguments, const v1::Array& keys, LoadedJob& job) {
  if (const auto sources = named_records(arguments, keys.read()); !sources.empty()) {
    const ShotFiles files(sources, {});
    auto recording = keys.has_grid() ? std::nullopt : geometry_of_shots(files);
    if (recording) add_records(files, std::move(*recording), arguments.frequencies, job);
    return recording.has_value();
  }
  if (format_of(arguments.file, keys.read()) == v1::FileOptions::FORMAT_TEXT &&
      holds_field_readings(arguments.file)) {
    add_readings(read_field_readings(arguments.file, keys.read()), job);
    return true;
  }
  auto recording = read_long_table(arguments.file, keys.read(), arguments.frequencies);
  if (recording) add_long_table(*recording, job);
  return recording.has_value();
}

LoadedJob as_part_of_a_job(const Arguments& arguments) {
  const v1::Array keys = array_keys(arguments);
  LoadedJob job;
  *job.spec.mutable_survey()->mutable_data()->mutable_read() = keys.read();
  if (!add_measurements(arguments, keys, job)) {
    if (!arguments.more_files.empty()) fail("only shot records can be several files; give one");
    job.spec.clear_survey();
    add_array(arguments.file, keys, job);
  }
  if (!arguments.frequencies.empty() && job.spec.survey().frequencies().empty())
    fail("frequencies are for shot records, and {} holds none", arguments.file.string());
  return job;
}

}  // namespace

void export_command(const Arguments& arguments) {
  LoadedJob job =
      arguments.is_job || is_job_file(arguments.file)
          ? load_job(arguments.file, arguments.overrides, arguments.for_simulation)
          : naming_foreign_format(arguments.file, [&] { return as_part_of_a_job(arguments); });
  prepare_output(arguments.out);
  for (auto& [hash, numbers] : job.uploads)
    write_npy(arguments.out / (hash + ".npy"), {{std::ssize(numbers)}, std::move(numbers)});
  write_file(arguments.out / "spec.binpb", job.spec.SerializeAsString());
}

}  // namespace pdeinv::client
