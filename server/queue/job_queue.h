#pragma once

#include <future>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/queue/engine.h"
#include "server/queue/live_job.h"
#include "server/queue/resolved_spec.h"

namespace pdeinv::server {

// The life of jobs, from submission to deletion. To a caller, another owner's job does not exist.
class JobQueue {
 public:
  using Progress = LiveJob::Progress;

  // Takes up the jobs that had not ended when the last server did.
  explicit JobQueue(Engine& engine);
  JobQueue(const JobQueue&) = delete;
  JobQueue& operator=(const JobQueue&) = delete;
  ~JobQueue() { stop(); }

  // Interrupts running jobs, and returns once each has its checkpoint.
  void stop();

  v1::Job submit(const std::string& owner, v1::SubmitJobRequest request);
  v1::Job resume(const std::string& owner, v1::ResumeJobRequest request);
  v1::Job get(const std::string& owner, const std::string& id);
  v1::ListJobsResponse list(const std::string& owner, const v1::ListJobsRequest& request);
  v1::Job cancel(const std::string& owner, const std::string& id);
  void remove(const std::string& owner, const std::string& id);

  // Sends events until the job has ended. `check` throws to give up.
  void watch(const std::string& owner, const v1::WatchJobRequest& request, const Poll& check,
             const std::function<void(const v1::WatchJobResponse&)>& send);

  struct Result {
    ResolvedSpec spec;
    Progress progress;  // Its state is null if the job has not taken its first step.
  };
  Result result(const std::string& owner, const std::string& id);

 private:
  struct Found {
    StoredJob stored;
    std::shared_ptr<LiveJob> live;  // Null once the job has ended.
  };

  Found find(const std::string& owner, const std::string& id);
  std::shared_ptr<LiveJob> find_live(const std::string& id);
  Progress read(const Found& found, int first, int limit);
  std::optional<v1::Job> repeat_of(const StoredJob& request);
  void require_room();
  v1::Job accept(StoredJob stored, ResolvedSpec specs, const Plan& plan, const Records& records,
                 const std::optional<Checkpoint>& origin);
  void enqueue(const StoredJob& stored, Records records);
  void start(const std::shared_ptr<LiveJob>& job);
  void retire(const LiveJob& job);

  Engine& engine_;
  std::mutex accept_mutex_;  // Makes one step of checking a request id and storing its job.
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<LiveJob>> live_;
  std::list<std::future<void>> runners_;
};

}  // namespace pdeinv::server
