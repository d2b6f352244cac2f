#include "server/queue/live_job.h"

#include <algorithm>

namespace pdeinv::server {

v1::Job LiveJob::job() const {
  const std::lock_guard lock(mutex_);
  return progress_.job;
}

LiveJob::Progress LiveJob::read(int first, int limit) const {
  const std::lock_guard lock(mutex_);
  const Records& all = progress_.records;
  const auto begin = all.begin() + std::min<Index>(first, std::ssize(all));
  return {
      progress_.job, {begin, begin + std::min<Index>(limit, all.end() - begin)}, progress_.state};
}

void LiveJob::update(const std::function<void(Progress&)>& change) {
  {
    const std::lock_guard lock(mutex_);
    change(progress_);
  }
  changed_.notify_all();
}

void LiveJob::wait(std::chrono::milliseconds timeout,
                   const std::function<bool(const Progress&)>& ready) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout, [&] { return ready(progress_); });
}

}  // namespace pdeinv::server
