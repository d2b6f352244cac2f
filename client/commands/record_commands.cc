#include "client/commands/record_commands.h"

#include <fmt/format.h>

#include <algorithm>

#include "client/commands/outputs.h"
#include "client/commands/show.h"
#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/job/file_lists.h"
#include "client/job/record_survey.h"
#include "client/job/survey_files.h"
#include "client/records/signal_band.h"
#include "client/report/page.h"
#include "client/report/records_page.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

bool has_positions(const Recording& recording) {
  return !recording.sources.empty() && !recording.receivers.empty();
}

Statistics show_samples(const ShotFiles& files) {
  const RecordFile& first = *files.files().front();
  Statistics statistics;
  double raw_sum = 0;
  int traces = 0;
  bool is_descaled = false;
  for (const auto& file : files.files()) {
    traces += file->traces();
    for (int i = 0; i < file->traces(); ++i) {
      Statistics own;
      own.add(file->read(i));
      statistics.add(file->read(i));
      raw_sum += own.sum / file->descaling(i);
      is_descaled = is_descaled || file->descaling(i) != 1;
    }
  }
  if (files.files().size() > 1)
    show("files", fmt::format("{}, from {} to {}", files.files().size(), first.name(),
                              files.files().back()->name()));
  show("sample type", first.sample_type());
  show("traces", std::to_string(traces));
  show("samples", std::to_string(first.samples()));
  show("sample interval", first.knows_interval()
                              ? fmt::format("{:g} ms", 1000 * first.seconds_per_sample())
                              : "unknown");
  show("delay", fmt::format("{:g} ms", 1000 * first.header(0).delay));
  statistics.print();
  if (is_descaled) show("raw sum", fmt::format("{:.10g}, before descaling", raw_sum));
  return statistics;
}

// A medium is positive throughout, and waves are not.
const TraceFile* as_model(const ShotFiles& files) {
  const auto* file = dynamic_cast<const TraceFile*>(files.files().front().get());
  if (files.files().size() > 1 || file == nullptr) return nullptr;
  for (int i = 0; i < file->traces(); ++i) {
    if (std::ranges::any_of(file->read(i), [](double value) { return value < 0; })) return nullptr;
  }
  return file;
}

void show_band(const Records& records) {
  if (const auto band = SignalProfile(records, Fourier(records)).coherent_band())
    show("coherent band", fmt::format("{:.3g} to {:.3g} Hz", (*band)[0], (*band)[1]));
}

void write_figures(const Records& records, bool is_placed, const Path& directory) {
  prepare_output(directory);
  const Path page = directory / "records.html";
  write_file(page,
             html_page(Path(records.name).filename(),
                       fmt::format("{}", fmt::join(records_figures(records, is_placed), ""))));
  note("wrote " + page.string());
}

LoadedJob job_with_records(const Arguments& arguments) {
  LoadedJob job = load_job(arguments.file, arguments.overrides);
  if (!job.records)
    fail("{} is a job without shot records; `pdeinv check` examines any job",
         arguments.file.string());
  return job;
}

}  // namespace

std::vector<ShotFiles::Source> named_records(const Arguments& arguments,
                                             const v1::FileOptions& options) {
  v1::Array array;
  *array.mutable_read() = options;
  array.add_files()->set_file(arguments.file);
  for (const Path& path : arguments.more_files) array.add_files()->set_file(path);
  std::vector<ShotFiles::Source> sources = list_files(array, {});
  const bool is_lone_array = sources.size() == 1 &&
                             !holds_traces(format_of(sources.front().path, options)) &&
                             !options.has_sample_interval();
  return is_lone_array ? std::vector<ShotFiles::Source>() : sources;
}

bool is_job_file(const Path& path) {
  const std::string ending = lower_case(path.extension().string());
  return ending == ".yaml" || ending == ".yml" || ending == ".json";
}

void inspect_records(const std::vector<ShotFiles::Source>& sources, const Arguments& arguments) {
  show("format", short_name(format_of(sources.front().path, sources.front().options)));
  const ShotFiles files(sources, {});
  const Statistics statistics = show_samples(files);
  const TraceFile* section = statistics.low > 0 ? as_model(files) : nullptr;
  if (const auto grid = section != nullptr ? read_section_headers(*section).grid : std::nullopt)
    show("as a model",
         fmt::format("spacing [{:g}] m from [{:.10g}]", fmt::join(grid->spacing(), ", "),
                     fmt::join(grid->origin(), ", ")));
  Recording recording;
  std::optional<Records> records;
  try {
    recording = read_geometry(files);
    if (files.files().front()->knows_interval() || !arguments.frequencies.empty() ||
        !arguments.out.empty())
      records = as_recorded(files, recording);
  } catch (const std::runtime_error& error) {
    if (!arguments.frequencies.empty() || !arguments.out.empty() || sources.size() > 1) throw;
    show_remarks(files.remarks());
    return show("note", fmt::format("not usable as shot records: {}", error.what()));
  }
  recording.frequencies = arguments.frequencies;
  if (const auto remark = records ? remark_on_empty_traces(*records) : std::nullopt)
    recording.remarks.push_back(*remark);
  show_recording(recording);
  if (!records) return;
  if (!arguments.frequencies.empty()) {
    const NdArray data = to_spectra(*records, {arguments.frequencies});
    if (!arguments.out.empty() && !has_positions(recording))
      fail("--out needs a file that gives positions");
    if (!arguments.out.empty()) write_recording(recording, data, arguments.out);
  }
  if (!arguments.out.empty()) write_figures(*records, has_positions(recording), arguments.out);
  if (!has_positions(recording) || section != nullptr) return;
  const Review review = review_records(*records, {});
  show_band(*records);
  for (const std::string& sentence : summarize_findings(review.findings))
    show("in a job", sentence);
  if (!review.amplitude_doubt.empty()) show("in a job", review.amplitude_doubt);
}

void inspect_job(const Arguments& arguments) {
  const LoadedJob job = job_with_records(arguments);
  const Records& records = job.records->records();
  const v1::Survey& survey = job.spec.survey();
  Recording recording{.frequencies = {survey.frequencies().begin(), survey.frequencies().end()},
                      .sources = records.sources,
                      .receivers = stations_of(survey.receivers(), job.uploads),
                      .has_y = survey.receivers().columns_size() == 3,
                      .remarks = {survey.remarks().begin(), survey.remarks().end()}};
  for (const Records::Channel& channel : records.channels)
    recording.traces.push_back({.component = channel.component});
  show("records", records.name);
  show("samples", std::to_string(records.samples));
  show("sample interval", fmt::format("{:g} ms", 1000 * records.interval));
  show_recording(recording);
  if (!arguments.out.empty()) write_figures(records, true, arguments.out);
}

// A section that changes sign, such as a gradient, has no geometry of shots.
std::optional<Recording> geometry_of_shots(const ShotFiles& files) {
  if (files.files().size() > 1 ||
      dynamic_cast<const TraceFile*>(files.files().front().get()) == nullptr)
    return read_geometry(files);
  if (as_model(files) != nullptr) return {};
  Recording recording;
  try {
    recording = read_geometry(files);
    files.files().front()->seconds_per_sample();
  } catch (const std::runtime_error&) {
    return {};
  }
  if (recording.sources.size() == recording.traces.size() && recording.measured_offset == 0)
    return {};
  return recording;
}

std::vector<std::string> draw_records(const std::vector<ShotFiles::Source>& sources) {
  const ShotFiles files(sources, {});
  std::optional<Recording> recording = geometry_of_shots(files);
  if (!recording) return {};
  for (const std::string& remark : recording->remarks) warn(remark);
  return records_figures(as_recorded(files, *recording), has_positions(*recording));
}

std::vector<std::string> draw_job(const Arguments& arguments) {
  const LoadedJob job = job_with_records(arguments);
  show_warnings(job.spec.survey().remarks());
  return records_figures(job.records->records(), true);
}

}  // namespace pdeinv::client
