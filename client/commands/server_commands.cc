#include <google/protobuf/util/time_util.h>

#include <climits>

#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/commands/progress.h"
#include "client/error.h"
#include "client/formats/json.h"
#include "client/job/yaml_reader.h"
#include "client/report/parameters.h"
#include "common/messages.h"
#include "common/sha256.h"

namespace pdeinv::client {
namespace {

std::string submitted_at(const v1::Job& job) {
  google::protobuf::Timestamp time = job.create_time();
  time.clear_nanos();
  return google::protobuf::util::TimeUtil::ToString(time);
}

void print_status(const v1::Job& job) {
  const auto row = [](const char* label, const auto& value) {
    const std::string text = fmt::format("{}", value);
    if (!text.empty()) fmt::print("{:<21}{}\n", label, printable(text));
  };
  row("id", job.id());
  row("name", job.name());
  row("state", short_name(job.state()));
  if (has_ended(job)) row("stop reason", short_name(job.stop_reason()));
  if (job.has_verdict()) row("verdict", headline(job.verdict()));
  for (const std::string& reason : job.verdict().reasons()) row("reason", reason);
  row("message", job.message());
  row("resumes", job.parent_id());
  row("submitted", submitted_at(job));
  row("priority", job.priority());
  row("memory estimate", format_bytes(static_cast<double>(job.memory_estimate())));
  for (const std::string& warning : job.warnings()) row("warning", warning);
  if (!job.has_latest()) return;
  const v1::IterationRecord& latest = job.latest();
  const auto figure = [&](const char* label, double value) {
    row(label, fmt::format("{:.6g}", value));
  };
  row("iterations", latest.iteration());
  figure("objective", latest.objective());
  figure("data misfit", latest.data_misfit());
  figure("constraint residual", latest.constraint_residual());
  figure("gradient norm", latest.gradient_norm());
  if (!latest.parameter_errors().empty()) {
    row("model error", format_model_errors(latest));
  } else if (latest.has_model_error()) {
    figure("model error", latest.model_error());
  }
  if (latest.has_rank()) {
    row("rank", latest.rank());
    figure("resolved directions", latest.resolved_directions());
    row("taken in", format_percent(latest.data_share()));
  }
  row("PDE solves", latest.pde_solves());
  row("factorizations", latest.factorizations());
  row("running time", format_duration(latest.seconds()));
}

}  // namespace

void status_command(const Arguments& arguments) {
  const v1::Job job = named_session(arguments.session)->get(arguments.id);
  arguments.json ? fmt::print("{}", job_json(job)) : print_status(job);
  if (arguments.strict) require_good(job);
}

void watch_command(const Arguments& arguments) {
  ProgressDisplay display(stdout);
  const v1::Job job = named_session(arguments.session)
                          ->watch(arguments.id, arguments.first_index, std::ref(display));
  require_success(job);
  if (arguments.strict) require_good(job);
}

void wait_command(const Arguments& arguments) {
  const auto show_delays = [](const v1::WatchJobResponse& event) {
    if (!has_ended(event.job()) && !event.job().message().empty()) note(describe(event.job()));
  };
  const v1::Job job = named_session(arguments.session)->watch(arguments.id, INT_MAX, show_delays);
  require_success(job);
  if (arguments.strict) require_good(job);
}

void list_command(const Arguments& arguments) {
  const std::vector<v1::Job> jobs = named_session(arguments.session)->list();
  if (arguments.json) return fmt::print("{}", job_list_json(jobs));
  constexpr const char* kRow = "{:<14}{:<11}{:>10}  {:<12}{:<22}{}\n";
  fmt::print(kRow, "ID", "STATE", "ITERATIONS", "OBJECTIVE", "SUBMITTED", "NAME");
  for (const v1::Job& job : jobs) {
    fmt::print(kRow, printable(job.id()), short_name(job.state()), job.latest().iteration(),
               job.has_latest() ? fmt::format("{:.4e}", job.latest().objective()) : "-",
               submitted_at(job), printable(job.name()));
  }
}

void cancel_command(const Arguments& arguments) {
  const v1::Job job = named_session(arguments.session)->cancel(arguments.id);
  note((job.state() == v1::Job::STATE_CANCELLED ? "" : "nothing to cancel: ") + describe(job));
}

void resume_command(const Arguments& arguments) {
  v1::JobSpec changes;
  for (const std::string& assignment : arguments.overrides) {
    const std::string key = apply_override(assignment, changes);
    if (!key.starts_with("method") || changes.method().ByteSizeLong() == 0) {
      fail("--set {}: resume can only give values to keys of method; submit a new job for the rest",
           key);
    }
  }
  v1::ResumeJobRequest request;
  request.set_id(arguments.id);
  *request.mutable_method() = changes.method();
  if (arguments.more_iterations) request.set_more_iterations(*arguments.more_iterations);
  if (arguments.priority) request.set_priority(*arguments.priority);
  if (arguments.time_limit) request.set_time_limit(*arguments.time_limit);
  request.set_request_id(arguments.request_id.empty() ? random_hex(32) : arguments.request_id);
  const v1::Job job = named_session(arguments.session)->resume(request);
  show_warnings(job.warnings());
  fmt::print("{}\n", printable(job.id()));
}

void delete_command(const Arguments& arguments) {
  named_session(arguments.session)->remove(arguments.id);
}

void fetch_command(const Arguments& arguments) {
  Session session = named_session(arguments.session);
  session->get(arguments.id);  // So that a wrong id leaves no directory.
  prepare_output(arguments.out);
  const v1::Job job = write_results(*session, arguments.id, arguments.out);
  show_warnings(job.warnings());
  show_outcome(job);
  if (arguments.strict) require_good(job);
}

void private_server_command(const Arguments& arguments) {
  const PrivateServer server({}, arguments.session.threads);
  fmt::print("{}\n", server.address());
  std::fflush(stdout);
  while (std::getchar() != EOF) continue;
}

void health_command(const Arguments& arguments) {
  if (!named_session(arguments.session)->is_serving()) fail("the server is shutting down");
  fmt::print("serving\n");
}

}  // namespace pdeinv::client
