#include "client/commands/commands.h"
#include "client/commands/outputs.h"
#include "client/commands/progress.h"
#include "client/commands/study_outputs.h"
#include "client/error.h"
#include "client/examples/examples.h"
#include "client/formats/array_file.h"
#include "client/formats/json.h"
#include "client/formats/npy.h"
#include "client/formats/segy_writer.h"
#include "client/job/studied_model.h"
#include "client/job/survey_files.h"
#include "common/messages.h"
#include "common/sha256.h"

namespace pdeinv::client {
namespace {

LoadedJob load(const Arguments& arguments, bool for_simulation = false) {
  LoadedJob job = load_job(arguments.job, arguments.overrides, for_simulation);
  if (arguments.ranks) job.spec.set_ranks(*arguments.ranks);
  if (arguments.priority) job.spec.set_priority(*arguments.priority);
  if (arguments.time_limit) job.spec.set_time_limit(*arguments.time_limit);
  if (arguments.result.empty()) return job;
  const Result result =
      naming_key("--result", [&] { return find_result(arguments.result, arguments.session, {}); });
  if (!result.job.id().empty() && result.job.state() != v1::Job::STATE_SUCCEEDED)
    warn("--result: this is the latest model of an unfinished job; " + describe(result.job));
  study_at(result, job);
  return job;
}

// What an unfinished `run` leaves in its output directory: a request id that leads back to its
// job, and the state of its private server.
class UnfinishedRun {
 public:
  UnfinishedRun(const Path& out, const v1::JobSpec& spec) : directory_(out / ".pdeinv-run") {
    const std::string fingerprint = sha256(canonical_bytes(spec));
    create_directories(directory_);
    const Path file = directory_ / (fingerprint + ".request");
    is_continued_ = exists(file);
    if (!is_continued_) write_file(file, random_hex(32));
    request_id_ = read_file(file);
    state_dir_ = directory_ / fingerprint;
  }

  bool is_continued() const { return is_continued_; }
  const std::string& request_id() const { return request_id_; }
  const Path& state_dir() const { return state_dir_; }

  // Unfinished runs of other jobs stay.
  void finish() const {
    remove_all(state_dir_);
    remove(Path(state_dir_) += ".request");
    if (is_empty(directory_)) remove(directory_);
  }

 private:
  Path directory_;
  Path state_dir_;
  std::string request_id_;
  bool is_continued_ = false;
};

void write_call_result(const CallResult& result, const Path& out, bool has_objective) {
  show_warnings(result.summary.warnings());
  for (const auto& [name, array] : result.arrays) {
    write_npy(out / (name + ".npy"), array);
    note("wrote " + (out / (name + ".npy")).string());
  }
  write_file(out / "summary.json", call_json(result.summary, has_objective));
}

void run_job(const LoadedJob& loaded, const Arguments& arguments) {
  if (is_study(loaded.spec)) refuse_to_replace_inversion(arguments.out);
  prepare_output(arguments.out);
  const UnfinishedRun run(arguments.out, loaded.spec);
  v1::Job job;
  try {
    Session session(arguments.session, run.state_dir());
    job = session->submit(loaded, run.request_id());
    if (run.is_continued() && job.has_latest()) {
      note(fmt::format("carrying on job {} from iteration {}", job.id(), job.latest().iteration()));
    }
    const OnInterrupt advise([&, id = job.id()] {
      std::fputc('\n', stderr);
      note(arguments.session.connection.server.empty()
               ? "interrupted; run the same command to carry on"
               : fmt::format(
                     "job {0} goes on; run the same command to rejoin it, or `pdeinv cancel {0}`",
                     id));
    });
    ProgressDisplay display(stdout);
    job = session->watch(job.id(), job.latest().index(), std::ref(display));
    if (job.state() != v1::Job::STATE_FAILED || job.has_latest()) {
      job = write_results(*session, job.id(), arguments.out);
    }
  } catch (const std::runtime_error& error) {
    if (!job.id().empty()) fail("{}; run the same command to carry on", error.what());
    // A refused job leaves nothing. One that may have been accepted unheard keeps its request id.
    if (!run.is_continued() && dynamic_cast<const Outage*>(&error) == nullptr) run.finish();
    throw;
  }
  run.finish();
  require_success(job);
  if (arguments.strict) require_good(job);
}

}  // namespace

void run_command(const Arguments& arguments) { run_job(load(arguments), arguments); }

void migrate_command(const Arguments& arguments) {
  LoadedJob job = load(arguments);
  job.spec.set_task(v1::JobSpec::TASK_MIGRATE);
  if (arguments.iterations) job.spec.mutable_migration()->set_iterations(*arguments.iterations);
  run_job(job, arguments);
}

void uncertainty_command(const Arguments& arguments) {
  LoadedJob job = load(arguments);
  job.spec.set_task(v1::JobSpec::TASK_UNCERTAINTY);
  run_job(job, arguments);
}

void submit_command(const Arguments& arguments) {
  const LoadedJob loaded = load(arguments);
  const std::string request_id =
      arguments.request_id.empty() ? random_hex(32) : arguments.request_id;
  const v1::Job job = named_session(arguments.session)->submit(loaded, request_id);
  show_warnings(job.warnings());
  fmt::print("{}\n", printable(job.id()));
}

void simulate_command(const Arguments& arguments) {
  const LoadedJob job = load(arguments, true);
  prepare_output(arguments.out);
  CallResult result = Session(arguments.session)->simulate(job);
  const auto sources = result.arrays.extract("sources");
  const auto receivers = result.arrays.extract("receivers");
  write_call_result(result, arguments.out, false);
  if (const std::string channels = channels_csv(job, result.summary.spec().survey());
      !channels.empty()) {
    write_file(arguments.out / "channels.csv", channels);
    note("wrote " + (arguments.out / "channels.csv").string());
  }
  if (sources.empty() || receivers.empty()) return;
  const Path records = arguments.out / "data.sgy";
  if (write_shot_records(records, result.arrays.at("data"), sources.mapped(), receivers.mapped(),
                         result.summary.spec()))
    return note("wrote " + records.string());
  remove(records);
  warn("no data.sgy: SEG-Y cannot hold this survey.delay; round it to four digits");
}

void evaluate_command(const Arguments& arguments) {
  LoadedJob job = load(arguments);
  v1::EvaluateRequest request;
  *request.mutable_spec() = job.spec;
  if (!arguments.direction.empty()) {
    attach(read_array_file(arguments.direction).array, *request.mutable_direction(), job.uploads);
  }
  using Request = v1::EvaluateRequest;
  if (!arguments.hessian.empty()) {
    const std::map<std::string, Request::Hessian> kinds{
        {"gauss_newton", Request::HESSIAN_GAUSS_NEWTON},
        {"full", Request::HESSIAN_FULL},
        {"sparse", Request::HESSIAN_SPARSE}};
    if (!kinds.contains(arguments.hessian)) fail("--hessian: give gauss_newton, full or sparse");
    request.set_hessian(kinds.at(arguments.hessian));
  }
  prepare_output(arguments.out);
  const CallResult result = Session(arguments.session)->evaluate(request, job.uploads);
  remove(arguments.out / "hessian_product.npy");  // An earlier one would not match this gradient.
  write_call_result(result, arguments.out, true);
  const v1::IterationRecord& figures = result.summary.figures();
  fmt::print("objective {:.12g}  gradient norm {:.6g}\n", figures.objective(),
             figures.gradient_norm());
}

void example_command(const Arguments& arguments) {
  const WriteExample write = find_example(arguments.example);
  const Path job = arguments.out / "job.yaml";
  if (exists(job)) fail("{} exists; remove it, or choose another directory", job.string());
  prepare_output(arguments.out);
  Session session(arguments.session);
  write(arguments.out, *session);
  note(fmt::format("now run: pdeinv run {} --out {}", job.string(),
                   (arguments.out / "result").string()));
}

}  // namespace pdeinv::client
