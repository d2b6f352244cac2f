#include "client/commands/outputs.h"

#include "client/commands/progress.h"
#include "client/error.h"
#include "client/formats/history.h"
#include "client/formats/json.h"
#include "client/formats/model_files.h"
#include "client/formats/npy.h"
#include "client/job/yaml_reader.h"
#include "client/report/report.h"

namespace pdeinv::client {

void prepare_output(const Path& directory) {
  std::error_code error;
  create_directories(directory, error);
  if (error) fail("cannot create the directory {}: {}", directory.string(), error.message());
  const AtomicFile trial(directory);
}

v1::Job write_results(Connection& connection, const std::string& id, const Path& directory) {
  const Result result = connection.fetch(
      id, {"initial", "reference", "sources", "receivers", "observed", "predicted"});
  const NdArray& model = result.arrays.at("model");
  write_npy(directory / "model.npy", model);
  if (model.shape.size() == 2) write_vtk(directory / "model.vtk", model, result.spec.grid());
  // A SEG-Y header counts samples in two bytes.
  if (model.shape.size() == 2 && model.shape[0] <= UINT16_MAX)
    write_segy(directory / "model.sgy", model, result.spec.grid());
  write_file(directory / "history.csv", history_csv(result.records));
  write_file(directory / "summary.json", job_json(result.job, &result.spec));
  remove(directory / "source_weights.npy");  // An earlier job's.
  if (result.arrays.contains("source_weights"))
    write_npy(directory / "source_weights.npy", result.arrays.at("source_weights"));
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
  read_yaml(read_spec_json(summary), summary.string(), result.spec);
  result.records = read_history_csv(directory / "history.csv");
  if (!result.records.empty()) *result.job.mutable_latest() = result.records.back();
  result.arrays["model"] = read_npy(directory / "model.npy");
  result.arrays["model"].unit = result.spec.model().initial().unit();
  return result;
}

void write_report(const Path& directory, const std::string& html) {
  write_file(directory / "report.html", html);
  note("wrote " + (directory / "report.html").string());
}

void show_warnings(const google::protobuf::RepeatedPtrField<std::string>& warnings) {
  for (const std::string& warning : warnings) warn(warning);
}

void require_success(const v1::Job& job) {
  if (job.state() != v1::Job::STATE_SUCCEEDED) fail("{}", describe(job));
  note(describe(job));
}

}  // namespace pdeinv::client
