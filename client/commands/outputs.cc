#include "client/commands/outputs.h"

#include <algorithm>

#include "client/commands/progress.h"
#include "client/commands/resistivity_outputs.h"
#include "client/commands/study_outputs.h"
#include "client/error.h"
#include "client/formats/earth_model.h"
#include "client/formats/history.h"
#include "client/formats/json.h"
#include "client/formats/model_files.h"
#include "client/formats/npy.h"
#include "client/formats/recording.h"
#include "client/formats/segy_writer.h"
#include "client/job/physics_traits.h"
#include "client/job/yaml_reader.h"
#include "client/records/findings.h"
#include "client/report/parameters.h"
#include "client/report/report.h"
#include "common/messages.h"

namespace pdeinv::client {
namespace {

// It is not removed, since the job may have taken it as its input.
void warn_of_earlier_ground(const Path& directory) {
  if (const Path file = directory / "model_ground.csv"; exists(file))
    warn(file.string() + " is from an earlier result; this one has a level surface");
}

// One from an earlier result is removed, so that it cannot pass for this one's.
void write_review(const v1::Survey& survey, const Path& file) {
  remove(file);
  if (!survey.findings().empty()) write_csv(file, findings_table(survey));
}

// The files that only some jobs have.
void write_exports(const Result& result, const Path& directory) {
  const auto find = [&](const char* name) {
    return result.arrays.contains(name) ? &result.arrays.at(name) : nullptr;
  };
  const NdArray& model = result.arrays.at("model");
  for (const char* name : {"source_weights", "receiver_weights", "wavelets"}) {
    if (const NdArray* array = find(name))
      write_npy(directory / (std::string(name) + ".npy"), *array);
  }
  if (traits_of(result.spec).hangs_from_ground) return write_resistivity_outputs(result, directory);
  const NdArray* ground = find("ground");
  if (ground == nullptr) {
    warn_of_earlier_ground(directory);
  } else {
    std::vector<Station> points;
    const v1::Grid& grid = result.spec.grid();
    for (const double z : ground->numbers)
      points.push_back({z, grid.origin(1) + grid.spacing(1) * static_cast<double>(points.size())});
    write_file(directory / "model_ground.csv", stations_csv(points));
  }
  for (const ResultParameter& parameter : parameters_of(result)) {
    const NdArray* values = parameter.find(result, "model");
    const std::string stem = "model" + parameter.suffix;
    if (values == nullptr || model.shape.size() < 2) continue;
    write_vtk(directory / (stem + ".vtk"), *values, result.spec.grid());
    if (model.shape.size() == 2) write_segy(directory / (stem + ".sgy"), *values, result.spec);
  }
}

// They are not removed, since the job may have taken them as its input.
void warn_of_earlier_parameters(const Result& result, const Path& directory) {
  std::vector<std::string> earlier;
  try {
    earlier = read_summary(directory / "summary.json").parameters;
  } catch (const std::runtime_error&) {  // Then no result of ours was there.
    return;
  }
  for (const std::string& name : earlier) {
    const Path file = directory / ("model_" + name + ".npy");
    if (std::ranges::count(result.job.parameters(), name) == 0 && exists(file))
      warn(file.string() + " is from an earlier result; this one has no such parameter");
  }
}

void write_models(const Result& result, const Path& directory) {
  warn_of_earlier_parameters(result, directory);
  warn_of_earlier_study(directory);
  write_npy(directory / "model.npy", result.arrays.at("model"));
  for (const ResultParameter& parameter : parameters_of(result)) {
    if (const NdArray* values = parameter.find(result, "model");
        values != nullptr && !parameter.name.empty())
      write_npy(directory / ("model_" + parameter.name + ".npy"), *values);
  }
  write_exports(result, directory);
}

void show_reasons(const v1::Job& job) {
  for (const std::string& reason : job.verdict().reasons()) note("reason: " + reason);
}

// A job's status does not name its task, so each sentence holds for inversions and studies alike.
std::string why_no_verdict(const v1::Job& job) {
  if (!has_ended(job)) return "the job has not ended, and has no verdict";
  if (job.state() == v1::Job::STATE_CANCELLED) return "the job was cancelled, and has no verdict";
  if (job.state() == v1::Job::STATE_FAILED) return "the job failed, and has no verdict";
  return "the job has no verdict, since it is a study or ran under version 0.1.0";
}

}  // namespace

void prepare_output(const Path& directory) {
  std::error_code error;
  create_directories(directory, error);
  if (error) fail("cannot create the directory {}: {}", directory.string(), error.message());
  const AtomicFile trial(directory);
}

v1::Job write_results(Connection& connection, const std::string& id, const Path& directory) {
  const Result result = connection.fetch(id, {"initial", "reference", "sources", "receivers",
                                              "electrodes", "ground", "observed", "predicted"});
  is_study(result.spec) ? write_study(result, directory) : write_models(result, directory);
  write_review(result.spec.survey(), directory / "review.csv");
  write_file(directory / "history.csv", history_csv(result.records));
  write_file(directory / "summary.json", job_json(result.job, &result.spec));
  write_report(directory, report_html(result));
  return result.job;
}

Result read_result(const Path& directory) {
  if (!exists(directory / "summary.json")) {
    fail(
        "{} holds no result; name a directory that run or fetch wrote, or a job's id with --server",
        directory.string());
  }
  Result result;
  const Path summary = directory / "summary.json";
  const StoredSummary stored = read_summary(summary);
  read_yaml(stored.spec_json, summary.string(), result.spec);
  if (is_study(result.spec)) {
    fail("{} holds the outcome of {}, and no inversion's model; see its report.html",
         directory.string(), short_name(result.spec.task()));
  }
  result.job.mutable_parameters()->Assign(stored.parameters.begin(), stored.parameters.end());
  result.records = read_history_csv(directory / "history.csv");
  if (!result.records.empty()) *result.job.mutable_latest() = result.records.back();
  const v1::Model& keys = result.spec.model();
  for (const ResultParameter& parameter : parameters_of(result)) {
    const std::string name = "model" + parameter.suffix;
    const auto own = keys.parameters().find(parameter.name);
    const bool is_short_form = own == keys.parameters().end() || !own->second.has_initial();
    result.arrays[name] = read_npy(directory / (name + ".npy"));
    result.arrays[name].unit = (is_short_form ? keys.initial() : own->second.initial()).unit();
  }
  if (const Path file = directory / "model_ground.csv";
      exists(file) && result.spec.grid().shape_size() == 2) {
    const NdArray points = read_position_table(file);
    NdArray ground{{points.shape[0]}};
    for (std::size_t i = 0; i < points.numbers.size(); i += points.shape[1])
      ground.numbers.push_back(points.numbers[i]);
    if (ground.shape[0] == result.spec.grid().shape(1)) result.arrays["ground"] = std::move(ground);
  }
  return result;
}

Result find_result(const std::string& name, const SessionOptions& session,
                   const std::vector<std::string>& arrays) {
  if (is_directory(Path(name)) || session.connection.server.empty()) return read_result(name);
  return named_session(session)->fetch(name, arrays);
}

void write_report(const Path& directory, const std::string& html) {
  write_file(directory / "report.html", html);
  note("wrote " + (directory / "report.html").string());
}

void show_warnings(const google::protobuf::RepeatedPtrField<std::string>& warnings) {
  for (const std::string& warning : warnings) warn(warning);
}

void show_outcome(const v1::Job& job) {
  show_reasons(job);
  note(describe(job));
}

void require_success(const v1::Job& job) {
  if (job.state() == v1::Job::STATE_SUCCEEDED) return show_outcome(job);
  show_reasons(job);
  fail("{}", describe(job));
}

void require_good(const v1::Job& job) {
  if (!job.has_verdict()) note("--strict: " + why_no_verdict(job));
  if (job.verdict().grade() != v1::Verdict::GRADE_GOOD) throw NotGood();
}

}  // namespace pdeinv::client
