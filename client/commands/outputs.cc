#include "client/commands/outputs.h"

#include "client/commands/progress.h"
#include "client/error.h"
#include "client/formats/history.h"
#include "client/formats/json.h"
#include "client/formats/npy.h"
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
  write_npy(directory / "model.npy", result.arrays.at("model"));
  write_file(directory / "history.csv", history_csv(result.records));
  write_file(directory / "summary.json", job_json(result.job, &result.spec));
  remove(directory / "source_weights.npy");  // An earlier job's.
  if (result.arrays.contains("source_weights"))
    write_npy(directory / "source_weights.npy", result.arrays.at("source_weights"));
  write_report(directory, report_html(result));
  return result.job;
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
