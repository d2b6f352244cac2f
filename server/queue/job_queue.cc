#include "server/queue/job_queue.h"

#include <google/protobuf/util/time_util.h>

#include <charconv>
#include <climits>

#include "common/messages.h"
#include "common/text.h"
#include "server/error.h"
#include "server/heap.h"
#include "server/log.h"
#include "server/queue/resumption.h"
#include "server/queue/runner.h"

namespace pdeinv::server {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxRequestIdBytes = 200;

// A job that was there for this many crashes runs alone, so that the blame is its own.
constexpr int kCrashesBeforeIsolation = 3;

template <typename Request>
StoredJob identify(const std::string& owner, Request& request) {
  reject_unknown_fields(request);
  if (request.request_id().size() > kMaxRequestIdBytes) {
    reject("request_id", "is longer than {} bytes", kMaxRequestIdBytes);
  }
  return {.owner = owner,
          .request_id = request.request_id(),
          .request_hash = sha256(request.GetTypeName() + canonical_bytes(request))};
}

// Moves large arrays out of a spec, so that the database stays small.
void store_inline_arrays(v1::JobSpec& spec, const std::string& owner, const ArrayStore& arrays) {
  for_each_array(spec, [&](v1::Array& array, const std::string& /*path*/) {
    if (array.values_size() <= kMaxInlineValues) return;
    array.set_sha256(arrays.put(owner, bytes_view(array.values())));
    array.clear_values();
  });
}

Admission::Demand demand_of(const StoredJob& stored) {
  return {.cost = {static_cast<double>(stored.job.memory_estimate()), stored.work},
          .priority = stored.job.priority(),
          .exclusive = stored.crashes >= kCrashesBeforeIsolation};
}

void require_ended(const v1::Job& job) {
  if (has_ended(job)) return;
  fail(Fault::kWrongState, "job {} is {}; cancel it first", job.id(), short_name(job.state()));
}

}  // namespace

JobQueue::JobQueue(Engine& engine) : engine_(engine) {
  engine_.admission.set_open(false);  // So that priority decides, and not the order of loading.
  for (StoredJob& stored : engine_.store.jobs.unfinished()) {
    stored.job.set_state(v1::Job::STATE_QUEUED);
    stored.job.clear_message();
    log_event(Level::kInfo, "job_recovered",
              {{"job", stored.job.id()}, {"crashes", stored.crashes}});
    if (stored.crashes < engine_.options.max_crashes) {
      enqueue(stored, engine_.store.jobs.records(stored.sequence, 0, INT_MAX));
      continue;
    }
    LiveJob job(stored, {}, {});
    end_waiting_job(engine_, job, v1::Job::STATE_FAILED,
                    fmt::format("the server crashed {} times in a row while running this job, "
                                "most likely for lack of memory; resume it to try again",
                                stored.crashes));
  }
  engine_.admission.set_open(true);
}

void JobQueue::stop() {
  engine_.admission.set_open(false);
  engine_.stopping = true;
  std::list<std::future<void>> runners;  // Waits for each as it is destroyed.
  const std::lock_guard lock(mutex_);
  runners.swap(runners_);
}

v1::Job JobQueue::submit(const std::string& owner, v1::SubmitJobRequest request) {
  StoredJob stored = identify(owner, request);
  if (const auto earlier = repeat_of(stored)) return *earlier;
  require_room();
  const Plan plan = engine_.plan(owner, std::move(*request.mutable_spec()), {Purpose::kInvert});
  return accept(std::move(stored), ResolvedSpec::of(plan), plan, {}, std::nullopt);
}

v1::Job JobQueue::resume(const std::string& owner, v1::ResumeJobRequest request) {
  StoredJob stored = identify(owner, request);
  if (const auto repeated = repeat_of(stored)) return *repeated;
  const StoredJob parent = find(owner, request.id()).stored;
  require_ended(parent.job);

  const CheckpointStore::Loaded loaded = engine_.store.checkpoints.load(request.id());
  if (!loaded.checkpoint && !parent.job.parent_id().empty()) {
    fail(Fault::kDataLoss, "the checkpoints of job {} are damaged; resume its parent {} instead",
         request.id(), parent.job.parent_id());
  }
  Checkpoint origin = loaded.checkpoint.value_or(Checkpoint{});
  require_room();
  ResolvedSpec earlier = ResolvedSpec::load(engine_, parent, false);
  if (is_study(earlier.resolved)) {
    fail(Fault::kWrongState,
         "job {} has the task {}, and only an inversion can go on; submit it again", request.id(),
         short_name(earlier.resolved.task()));
  }
  drop_optional_stage(request, origin.state, earlier);
  const ResolvedSpec specs =
      earlier.revised(engine_, owner, prepare_resumption(request, earlier, origin));
  stored.job.set_parent_id(request.id());
  if (loaded.met_damage) {
    stored.job.add_warnings(fmt::format("a checkpoint was damaged; went on from iteration {}",
                                        origin.state.iterations()));
  }
  const Records records = engine_.store.jobs.records(parent.sequence, 0, origin.records);
  return accept(std::move(stored), specs, *specs.plan(engine_, owner, Purpose::kInvert), records,
                origin);
}

std::optional<v1::Job> JobQueue::repeat_of(const StoredJob& request) {
  if (request.request_id.empty()) return std::nullopt;
  const auto earlier = engine_.store.jobs.find_request(request.owner, request.request_id);
  if (!earlier) return std::nullopt;
  if (earlier->request_hash != request.request_hash) {
    fail(Fault::kConflict, "request_id: {} was used for job {}, which differs; choose another",
         in_quotes(request.request_id), earlier->job.id());
  }
  return get(request.owner, earlier->job.id());
}

void JobQueue::require_room() {
  if (engine_.admission.usage().waiting_jobs < static_cast<std::size_t>(engine_.options.max_queue))
    return;
  fail(Fault::kExhausted, "the queue is full with {} jobs; try later, or raise --max-queue",
       engine_.options.max_queue);
}

v1::Job JobQueue::accept(StoredJob stored, ResolvedSpec specs, const Plan& plan,
                         const Records& records, const std::optional<Checkpoint>& origin) {
  store_inline_arrays(specs.requested, stored.owner, engine_.store.arrays);
  store_inline_arrays(specs.resolved, stored.owner, engine_.store.arrays);
  const v1::JobSpec& spec = specs.resolved;

  v1::Job& job = stored.job;
  job.set_id(random_hex(12));
  job.set_name(spec.name());
  job.set_state(v1::Job::STATE_QUEUED);
  job.set_priority(spec.priority());
  *job.mutable_create_time() = google::protobuf::util::TimeUtil::GetCurrentTime();
  job.set_memory_estimate(static_cast<std::int64_t>(plan.cost().bytes));
  *job.mutable_planned_for() = specs.planned_for;
  for (const std::string& warning : specs.warnings) job.add_warnings(warning);
  if (!records.empty()) *job.mutable_latest() = records.back();
  stored.work = plan.cost().work;

  const std::lock_guard lock(accept_mutex_);
  if (const auto earlier = repeat_of(stored)) return *earlier;
  require_room();
  try {
    if (origin) engine_.store.checkpoints.save_origin(job.id(), *origin);
    stored.sequence = engine_.store.jobs.insert(stored, specs.stored(), records);
  } catch (...) {
    engine_.store.checkpoints.remove(job.id());
    throw;
  }
  log_event(Level::kInfo, "job_accepted",
            {{"job", job.id()}, {"name", job.name()}, {"owner", stored.owner}});
  enqueue(stored, records);
  return job;
}

void JobQueue::enqueue(const StoredJob& stored, Records records) {
  const Admission::Demand demand = demand_of(stored);
  const auto job =
      std::make_shared<LiveJob>(stored, std::move(records), engine_.admission.issue(demand));
  {
    const std::lock_guard lock(mutex_);
    live_[stored.job.id()] = job;
  }
  const auto say_why = [job](const std::string& why) {
    job->update([&](Progress& progress) { progress.job.set_message(why); });
  };
  engine_.admission.request(job->ticket(), demand, {[this, job] { start(job); }, say_why});
}

void JobQueue::start(const std::shared_ptr<LiveJob>& job) {
  const std::lock_guard lock(mutex_);
  runners_.remove_if([](auto& runner) { return runner.wait_for(0s) == std::future_status::ready; });
  runners_.push_back(std::async(std::launch::async, [this, job] {
    const HeapUse heap(static_cast<double>(job->stored().job.memory_estimate()));
    run_job(engine_, *job);
    if (has_ended(job->job())) retire(*job);
  }));
}

void JobQueue::retire(const LiveJob& job) {
  engine_.admission.release(job.ticket());
  const std::lock_guard lock(mutex_);
  live_.erase(job.stored().job.id());
}

std::shared_ptr<LiveJob> JobQueue::find_live(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = live_.find(id);
  return found == live_.end() ? nullptr : found->second;
}

JobQueue::Found JobQueue::find(const std::string& owner, const std::string& id) {
  while (true) {
    if (const auto live = find_live(id); live && live->stored().owner == owner) {
      Found found{live->stored(), live};
      found.stored.job = live->job();
      return found;
    }
    std::optional<StoredJob> stored = engine_.store.jobs.find(owner, id);
    if (!stored) fail(Fault::kNotFound, "there is no job {}; see `pdeinv list`", in_quotes(id));
    if (has_ended(stored->job)) return {std::move(*stored), nullptr};
    std::this_thread::yield();  // It is stored, and about to be enqueued.
  }
}

v1::Job JobQueue::get(const std::string& owner, const std::string& id) {
  return find(owner, id).stored.job;
}

v1::ListJobsResponse JobQueue::list(const std::string& owner, const v1::ListJobsRequest& request) {
  if (request.page_size() < 0 || request.page_size() > 1000) {
    reject("page_size", "is {}; give a number from 1 to 1000", request.page_size());
  }
  const int size = request.page_size() == 0 ? 100 : request.page_size();
  std::int64_t before = INT64_MAX;
  const std::string& token = request.page_token();
  const char* end = token.data() + token.size();
  if (std::from_chars(token.data(), end, before).ptr != end) {
    reject("page_token", "is not the next_page_token of an earlier page");
  }
  v1::ListJobsResponse page;
  for (const StoredJob& stored : engine_.store.jobs.list(owner, before, size + 1)) {
    if (page.jobs_size() == size) {
      page.set_next_page_token(std::to_string(stored.sequence + 1));
      break;
    }
    const auto live = find_live(stored.job.id());
    *page.add_jobs() = live ? live->job() : stored.job;
  }
  return page;
}

v1::Job JobQueue::cancel(const std::string& owner, const std::string& id) {
  const auto [stored, live] = find(owner, id);
  if (!live) return stored.job;
  if (engine_.admission.withdraw(live->ticket())) {
    try {
      end_waiting_job(engine_, *live, v1::Job::STATE_CANCELLED, "");
    } catch (...) {
      enqueue(stored, live->read(0, INT_MAX).records);
      throw;
    }
    retire(*live);
    return live->job();
  }
  live->request_cancel();
  // Only an ended job is on the disk as cancelled, so only that may be acknowledged.
  for (int waited = 0; waited < 600 && !engine_.stopping; ++waited) {
    live->wait(100ms, [](const Progress& progress) { return has_ended(progress.job); });
    if (v1::Job job = live->job(); has_ended(job)) return job;
  }
  fail(Fault::kUnavailable, "job {} has not stopped yet; ask again", id);
}

void JobQueue::remove(const std::string& owner, const std::string& id) {
  const StoredJob stored = find(owner, id).stored;
  require_ended(stored.job);
  engine_.store.checkpoints.remove(id);  // First, so that a full disk has room for the rest.
  engine_.store.jobs.remove(stored.sequence);
  {
    const std::lock_guard lock(mutex_);
    live_.erase(id);  // Its runner may not have got that far.
  }
  log_event(Level::kInfo, "job_deleted", {{"job", id}});
}

JobQueue::Progress JobQueue::read(const Found& found, int first, int limit) {
  if (found.live) return found.live->read(first, limit);
  const int end = first + std::min(limit, INT_MAX - first);
  return {found.stored.job, engine_.store.jobs.records(found.stored.sequence, first, end)};
}

void JobQueue::watch(const std::string& owner, const v1::WatchJobRequest& request,
                     const Poll& check,
                     const std::function<void(const v1::WatchJobResponse&)>& send) {
  constexpr int kBatch = 256;
  if (request.first_index() < 0) reject("first_index", "must not be negative");
  int next = request.first_index();
  v1::Job told;
  const auto is_news = [&](const v1::Job& job) {
    return job.state() != told.state() || job.message() != told.message() ||
           job.warnings_size() != told.warnings_size();
  };
  while (!has_ended(told)) {
    check();
    const Found found = find(owner, request.id());
    const Progress progress = read(found, next, kBatch);
    v1::WatchJobResponse event;
    if (is_news(progress.job) && (!has_ended(progress.job) || progress.records.empty())) {
      *event.mutable_job() = told = progress.job;
      send(event);
    }
    for (const v1::IterationRecord& record : progress.records) {
      *event.mutable_record() = record;
      send(event);
      next = record.index() + 1;
    }
    if (!found.live || has_ended(progress.job)) continue;
    found.live->wait(200ms, [&](const Progress& now) {
      return std::ssize(now.records) > next || is_news(now.job);
    });
  }
}

JobQueue::Result JobQueue::result(const std::string& owner, const std::string& id) {
  const Found found = find(owner, id);
  Result result{ResolvedSpec::load(engine_, found.stored, true), read(found, 0, INT_MAX)};
  Progress& progress = result.progress;
  if (progress.state || progress.records.empty()) return result;

  auto [checkpoint, met_damage] = engine_.store.checkpoints.load(id);
  const int records = checkpoint ? checkpoint->records : 0;
  if (records < std::ssize(progress.records)) {
    if (progress.job.state() == v1::Job::STATE_SUCCEEDED) {
      fail(Fault::kDataLoss, "the checkpoint with the result of job {} is damaged; {}", id,
           is_study(result.spec.resolved)
               ? "submit it again"
               : fmt::format("`pdeinv resume {}` computes it again from the one before", id));
    }
    if (met_damage) progress.job.add_warnings("a checkpoint was damaged; this is an earlier model");
    progress.records.resize(records);
    *progress.job.mutable_latest() = records > 0 ? progress.records.back() : v1::IterationRecord();
  }
  if (records > 0) progress.state = std::make_shared<const RunState>(std::move(checkpoint->state));
  return result;
}

}  // namespace pdeinv::server
