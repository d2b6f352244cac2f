#include "server/queue/compute_pool.h"

#include <algorithm>

namespace pdeinv::server {
namespace {

// A turn lasts at least this long.
constexpr std::chrono::milliseconds kQuantum{20};

// Whoever has waited this long is next whatever its priority, for it may hold what others need.
constexpr std::chrono::seconds kPatience{1};

std::unique_ptr<tbb::global_control> limit_parallelism(int threads) {
  return std::make_unique<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                               threads);
}

}  // namespace

ComputePool::ComputePool(int threads)
    : threads_(threads), worker_limit_(limit_parallelism(threads)) {
  lasting_arena_.initialize();
}

void ComputePool::run(int priority, const Poll& check, const std::function<void(Turn&)>& work) {
  Turn turn(*this, priority, check);
  turn.enter();
  tbb::task_arena(threads_).execute([&] { work(turn); });
}

const ComputePool::Turn* ComputePool::next_in_line() const {
  if (Clock::now() - waiting_.front()->since_ > kPatience) return waiting_.front();
  return *std::max_element(waiting_.begin(), waiting_.end(), [](const Turn* a, const Turn* b) {
    return a->priority_ < b->priority_;
  });
}

// TBB's limit counts one driver, and the workers.
void ComputePool::count_driver(int change) {
  const int before = std::max(drivers_, 1);
  drivers_ += change;
  const int after = std::max(drivers_, 1);
  if (after != before) worker_limit_ = limit_parallelism(threads_ - after + 1);
  changed_.notify_all();
}

void ComputePool::Turn::enter() {
  std::unique_lock lock(pool_.mutex_);
  since_ = Clock::now();
  const auto place = pool_.waiting_.insert(pool_.waiting_.end(), this);
  const auto is_due = [&] {
    return pool_.drivers_ < pool_.threads_ && pool_.next_in_line() == this;
  };
  try {
    while (!pool_.changed_.wait_for(lock, kQuantum, is_due)) check_();
  } catch (...) {
    pool_.waiting_.erase(place);
    throw;
  }
  pool_.waiting_.erase(place);
  pool_.count_driver(+1);
  since_ = Clock::now();
  held_ = true;
}

void ComputePool::Turn::leave() {
  if (!std::exchange(held_, false)) return;
  const std::lock_guard lock(pool_.mutex_);
  pool_.count_driver(-1);
}

void ComputePool::Turn::poll() {
  check_();
  if (std::this_thread::get_id() != driver_ || Clock::now() - since_ < kQuantum) return;
  {
    const std::lock_guard lock(pool_.mutex_);
    if (pool_.waiting_.empty()) return;
    const Turn& next = *pool_.next_in_line();
    if (next.priority_ < priority_ && Clock::now() - next.since_ <= kPatience) return;
  }
  leave();
  enter();
}

void ComputePool::Turn::idle(const std::function<void()>& work) {
  leave();
  work();
  enter();
}

}  // namespace pdeinv::server
