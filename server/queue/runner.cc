#include "server/queue/runner.h"

#include <climits>

#include "common/messages.h"
#include "core/setup/error.h"
#include "server/error.h"
#include "server/log.h"
#include "server/queue/resolved_spec.h"
#include "server/ranks/remote.h"
#include "server/translate/records.h"

namespace pdeinv::server {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using Progress = LiveJob::Progress;
using v1::Job;

// Thrown through the numerics by a poll. No reason means that the server is stopping.
struct Interruption {
  Job::StopReason reason = Job::STOP_REASON_UNSPECIFIED;
};

struct Outcome {
  Job::State state = Job::STATE_QUEUED;
  Job::StopReason reason = Job::STOP_REASON_UNSPECIFIED;
  std::string message;
};

void apply_outcome(const Outcome& outcome, Job& job) {
  job.set_state(outcome.state);
  job.set_stop_reason(outcome.reason);
  job.set_message(outcome.message);
}

void store_end(Engine& engine, LiveJob& live, const Job& job) {
  engine.store.jobs.save(live.stored().sequence, job, {});
  ++engine.counters.ended_jobs[job.state()];
  live.update([&](Progress& progress) { progress.job = job; });
  log_event(job.state() == Job::STATE_FAILED ? Level::kWarning : Level::kInfo, "job_ended",
            {{"job", job.id()},
             {"state", short_name(job.state())},
             {"stop_reason", short_name(job.stop_reason())},
             {"grade", job.has_verdict() ? short_name(job.verdict().grade()) : ""},
             {"message", job.message()},
             {"seconds", job.latest().seconds()}});
}

void rewind(Progress& progress, int records) {
  progress.records.resize(records);
  progress.job.clear_latest();
  if (records > 0) *progress.job.mutable_latest() = progress.records.back();
}

class Runner {
 public:
  Runner(Engine& engine, LiveJob& live) : engine_(engine), live_(live) {}

  void run() {
    const Outcome outcome = attempt();
    for (bool first = true; !store(outcome) && !engine_.stopping; first = false) {
      if (first) set_message("waiting to store the outcome: " + storage_error_);
      std::this_thread::sleep_for(std::chrono::milliseconds(250));
    }
  }

 private:
  const std::string& id() const { return live_.stored().job.id(); }
  std::int64_t sequence() const { return live_.stored().sequence; }
  double seconds() const { return earlier_seconds_ + Seconds(Clock::now() - started_).count(); }

  Outcome attempt() {
    try {
      return {Job::STATE_SUCCEEDED, run_and_judge()};
    } catch (const Interruption& stop) {
      if (stop.reason == Job::STOP_REASON_UNSPECIFIED) return {};
      return {Job::STATE_CANCELLED, stop.reason};
    } catch (const std::bad_alloc&) {
      return {Job::STATE_FAILED, Job::STOP_REASON_ERROR, "the server ran out of memory"};
    } catch (const std::exception& error) {
      return {Job::STATE_FAILED, Job::STOP_REASON_ERROR, error.what()};
    }
  }

  Job::StopReason run_and_judge() {
    // Counted now and taken back at a clean end, since a crash leaves no time to count it.
    try_storage([&] { engine_.store.jobs.set_crashes(sequence(), live_.stored().crashes + 1); });
    restore();
    ResolvedSpec specs = ResolvedSpec::load(engine_, live_.stored(), false);
    const std::unique_ptr<Plan> plan = plan_to_fit(specs);
    adopt(specs);
    const v1::JobSpec& spec = specs.resolved;
    const double deadline =
        spec.has_time_limit() ? now_.inherited_seconds + spec.time_limit() : INFINITY;
    try {
      compute(*plan, spec, RunPart::kAllThatIsLeft, deadline);
    } catch (const Interruption& stop) {
      if (stop.reason != Job::STOP_REASON_TIME_LIMIT) throw;
      if (plan->is_study()) {
        cut_study_short(*plan);
      } else if (now_.state.stages.empty()) {
        verdict_ = to_proto(setup::Judgement{
            Grade::kBad,
            {"The time limit came before the first evaluation, so this is the starting model; "
             "resume the job with a longer time_limit."}});
      } else {
        compute(*plan, spec, RunPart::kVerdictAlone, INFINITY);
      }
      return stop.reason;
    }
    return to_proto(stop_reason_of(plan->stages(), now_.state.stages));
  }

  void cut_study_short(const Plan& plan) {
    if (now_.state.iterations() == 0)
      fail(Fault::kExhausted,
           "the time limit came before the first step; give a longer time_limit");
    add_warnings({plan.job().task == setup::Task::kMigrate
                      ? "the time limit came before the last iteration"
                      : "the time limit came before all of the data were taken in, so the standard "
                        "deviations are too large; give a longer time_limit"});
  }

  void compute(Plan& plan, const v1::JobSpec& spec, RunPart part, double deadline) {
    const Poll check = [&] {
      if (live_.cancel_requested()) throw Interruption{Job::STOP_REASON_CANCELLED};
      if (engine_.stopping) throw Interruption{};
      if (seconds() > deadline) throw Interruption{Job::STOP_REASON_TIME_LIMIT};
    };
    if (spec.has_ranks()) {
      return invert_on_ranks(engine_, {live_.stored().owner, check}, spec, plan.resources(), now_,
                             events(check, [](const auto& work) { work(); }), part);
    }
    engine_.pool.run(spec.priority(), check, [&](ComputePool::Turn& turn) {
      Context context{engine_.cache, [&] { turn.poll(); }};
      const InversionEvents told = events(context.poll, [&](const auto& work) { turn.idle(work); });
      if (part == RunPart::kVerdictAlone) return compute_verdict(plan, now_.state, context, told);
      compute_inversion(plan, now_.state, context, told);
    });
  }

  std::unique_ptr<Plan> plan_to_fit(ResolvedSpec& specs) {
    const std::string& owner = live_.stored().owner;
    try {
      return specs.plan(engine_, owner, Purpose::kInvert);
    } catch (const setup::TooLargeError&) {
      specs = specs.revised(engine_, owner, specs.requested);
    }
    add_warnings(
        {fmt::format("the job no longer fits as it was planned, so its defaults are chosen "
                     "again from iteration {} on",
                     now_.state.iterations())});
    return specs.plan(engine_, owner, Purpose::kInvert);
  }

  // The result is reported with the choices that it was computed with.
  void adopt(const ResolvedSpec& specs) {
    if (specs.is_stored) return;
    live_.update(
        [&](Progress& progress) { *progress.job.mutable_planned_for() = specs.planned_for; });
    add_warnings(specs.warnings);
    unstored_spec_ = specs.stored();
    try_storage([&] { store_spec(); });
  }

  void store_spec() {
    if (unstored_spec_) engine_.store.jobs.replace_spec(sequence(), *unstored_spec_);
    unstored_spec_.reset();
  }

  void restore() {
    CheckpointStore::Loaded loaded = engine_.store.checkpoints.load(id());
    if (loaded.checkpoint) now_ = std::move(*loaded.checkpoint);
    live_.update([&](Progress& progress) {
      if (now_.records > std::ssize(progress.records)) {
        fail(Fault::kDataLoss, "the job database is older than the job's checkpoint");
      }
      if (!loaded.checkpoint && !progress.job.parent_id().empty()) {
        fail(Fault::kDataLoss, "the job's checkpoints are damaged; resume its parent again");
      }
      if (loaded.met_damage) {
        progress.job.add_warnings(fmt::format("a checkpoint was damaged; went on from iteration {}",
                                              now_.state.iterations()));
      }
      rewind(progress, now_.records);
      apply_outcome({Job::STATE_RUNNING}, progress.job);
    });
    restored_ = true;
    stored_records_ = checkpointed_records_ = now_.records;
    earlier_seconds_ = now_.seconds;
    log_event(Level::kInfo, "job_started", {{"job", id()}, {"iteration", now_.state.iterations()}});
  }

  // `apart` runs what waits for the disk.
  InversionEvents events(const Poll& poll,
                         const std::function<void(const std::function<void()>&)>& apart) {
    return {[this](const std::vector<std::string>& warnings) { add_warnings(warnings); },
            [=, this](const v1::IterationRecord& record) {
              publish(record);
              if (Clock::now() >= checkpoint_due_) apart([&] { checkpoint_in_passing(); });
              poll();
            },
            [this](const v1::Verdict& verdict) { verdict_ = verdict; }};
  }

  void add_costs(v1::IterationRecord& record) const {
    record.set_pde_solves(now_.state.pde_solves);
    record.set_factorizations(now_.state.factorizations);
    record.set_seconds(seconds());
  }

  void publish(v1::IterationRecord record) {
    record.set_index(now_.records++);
    add_costs(record);
    const auto state = std::make_shared<const RunState>(RunState{
        .model = now_.state.model, .stages = now_.state.stages, .study = now_.state.study});
    live_.update([&](Progress& progress) {
      const v1::IterationRecord& before = progress.job.latest();
      engine_.counters.iterations += record.iteration() - before.iteration();
      engine_.counters.pde_solves += record.pde_solves() - before.pde_solves();
      engine_.counters.factorizations += record.factorizations() - before.factorizations();
      progress.records.push_back(record);
      *progress.job.mutable_latest() = record;
      progress.state = state;
    });
  }

  // The records go first, so that a checkpoint is never ahead of its history.
  void checkpoint() {
    store_spec();
    const Progress progress = live_.read(stored_records_, INT_MAX);
    engine_.store.jobs.save(sequence(), progress.job, progress.records);
    stored_records_ = now_.records;
    now_.seconds = seconds();
    engine_.store.checkpoints.save(id(), now_);
    checkpointed_records_ = now_.records;
  }

  // A failure costs only the chance to restart from here.
  void checkpoint_in_passing() {
    const auto start = Clock::now();
    const bool saved = try_storage([&] {
      checkpoint();
      engine_.store.jobs.set_crashes(sequence(), 1);
    });
    set_message(saved ? "" : "running without checkpoints: " + storage_error_);
    if (saved) engine_.admission.end_exclusive(live_.ticket());
    // Checkpoints take at most a tenth of the time, unless the operator wants every iteration's.
    const Seconds rest = 9 * (Clock::now() - start);
    const bool always = engine_.options.checkpoint_interval.count() == 0;
    checkpoint_due_ = Clock::now() + (always ? Seconds(0) : std::max(interval_, rest));
  }

  bool store(const Outcome& outcome) {
    const bool cancelled = live_.cancel_requested();
    bool whole = !restored_ || now_.records == 0 || result_stored_;
    if (!whole) result_stored_ = whole = try_storage([&] { checkpoint(); });
    if (outcome.state == Job::STATE_QUEUED) {
      return try_storage([&] { engine_.store.jobs.set_crashes(sequence(), 0); });
    }
    if (!whole && !cancelled) return false;
    // A cancellation does not wait for disk space; it keeps what has been stored.
    if (!whole) live_.update([&](Progress& progress) { rewind(progress, checkpointed_records_); });
    Job job = live_.job();
    apply_outcome(whole ? outcome : Outcome{Job::STATE_CANCELLED, Job::STOP_REASON_CANCELLED}, job);
    if (job.state() == Job::STATE_SUCCEEDED && verdict_) *job.mutable_verdict() = *verdict_;
    if (whole && restored_ && job.has_latest()) {
      add_costs(*job.mutable_latest());
      job.mutable_latest()->set_seconds(now_.seconds);
    }
    return try_storage([&] { store_end(engine_, live_, job); });
  }

  bool try_storage(const std::function<void()>& write) {
    try {
      write();
      return true;
    } catch (const std::exception& error) {
      ++engine_.counters.storage_failures;
      if (std::exchange(storage_error_, error.what()) != error.what()) {
        log_event(Level::kError, "storage_failed", {{"job", id()}, {"cause", storage_error_}});
      }
      return false;
    }
  }

  void add_warnings(const std::vector<std::string>& warnings) {
    live_.update([&](Progress& progress) {
      for (const std::string& warning : warnings) {
        if (std::ranges::count(progress.job.warnings(), warning) == 0)
          progress.job.add_warnings(warning);
      }
    });
  }

  void set_message(const std::string& message) {
    live_.update([&](Progress& progress) { progress.job.set_message(message); });
  }

  Engine& engine_;
  LiveJob& live_;
  Checkpoint now_;  // The inversion works on its state in place.
  std::optional<StoredSpec> unstored_spec_;
  std::optional<v1::Verdict> verdict_;
  bool restored_ = false;
  bool result_stored_ = false;
  int stored_records_ = 0;
  int checkpointed_records_ = 0;
  std::string storage_error_;
  const Clock::time_point started_ = Clock::now();
  double earlier_seconds_ = 0;
  // After a crash, save as often as possible: only progress shows that this job was not the cause.
  const Seconds interval_ = live_.stored().crashes > 0 ? Seconds(0)
                                                       : engine_.options.checkpoint_interval;
  std::chrono::time_point<Clock, Seconds> checkpoint_due_ = started_ + interval_;
};

}  // namespace

void run_job(Engine& engine, LiveJob& job) { Runner(engine, job).run(); }

void end_waiting_job(Engine& engine, LiveJob& job, Job::State state, const std::string& message) {
  const bool cancelled = state == Job::STATE_CANCELLED;
  Job ended = job.job();
  apply_outcome({state, cancelled ? Job::STOP_REASON_CANCELLED : Job::STOP_REASON_ERROR, message},
                ended);
  store_end(engine, job, ended);
}

}  // namespace pdeinv::server
