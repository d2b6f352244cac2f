#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>

#include "core/inversion/run.h"
#include "server/queue/admission.h"
#include "server/store/job_store.h"

namespace pdeinv::server {

// A job that has not ended. Its runner writes, and any number of calls read; no lock is held
// while a call talks to its client, so a stalled client delays nobody.
class LiveJob {
 public:
  struct Progress {
    v1::Job job;
    Records records;
    // The latest model and its stages, without the optimizer's memory. Null until the job runs.
    std::shared_ptr<const RunState> state;
  };

  LiveJob(StoredJob stored, Records records, Admission::Ticket ticket)
      : stored_(std::move(stored)), ticket_(ticket), progress_{stored_.job, std::move(records)} {}

  // As it was when the job joined the queue.
  const StoredJob& stored() const { return stored_; }
  Admission::Ticket ticket() const { return ticket_; }

  v1::Job job() const;

  // The progress, with at most `limit` records from `first` on.
  Progress read(int first, int limit) const;

  void update(const std::function<void(Progress&)>& change);

  // Returns once `ready` holds, or after `timeout`.
  void wait(std::chrono::milliseconds timeout,
            const std::function<bool(const Progress&)>& ready) const;

  void request_cancel() { cancel_requested_ = true; }
  bool cancel_requested() const { return cancel_requested_; }

 private:
  const StoredJob stored_;
  const Admission::Ticket ticket_;
  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  Progress progress_;
  std::atomic<bool> cancel_requested_ = false;
};

}  // namespace pdeinv::server
