#pragma once

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <chrono>
#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <thread>

#include "core/types.h"

namespace pdeinv::server {

// Shares `threads` cores among any number of computations. Each is driven by its caller's thread,
// which must hold one of `threads` turns; TBB's workers get the cores that drivers leave. Turns
// change hands at polls, so nothing waits for another's iteration to end.
class ComputePool {
 public:
  using Clock = std::chrono::steady_clock;

  class Turn {
   public:
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { leave(); }

    // From any thread. Runs the check and, on the driver, lets others have their share.
    void poll();
    // Gives up the turn while `work` waits for something other than a core.
    void idle(const std::function<void()>& work);

   private:
    friend class ComputePool;
    Turn(ComputePool& pool, int priority, const Poll& check)
        : pool_(pool), priority_(priority), check_(check) {}
    void enter();
    void leave();

    ComputePool& pool_;
    const int priority_;
    const Poll& check_;
    const std::thread::id driver_ = std::this_thread::get_id();
    Clock::time_point since_;  // Of holding the turn, or of waiting for it.
    bool held_ = false;
  };

  explicit ComputePool(int threads);

  // `check` is also called while waiting, and throws to abandon the work.
  void run(int priority, const Poll& check, const std::function<void(Turn&)>& work);

 private:
  const Turn* next_in_line() const;
  void count_driver(int change);

  const int threads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<const Turn*> waiting_;
  int drivers_ = 0;
  std::unique_ptr<tbb::global_control> worker_limit_;
  // Keeps TBB's scheduler attached between jobs. As it attaches, it reads the limit without a lock,
  // and could then put back one that another job has just changed.
  tbb::task_arena lasting_arena_{1};
};

}  // namespace pdeinv::server
