#include "server/heap.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "server/host.h"

namespace pdeinv::server {
namespace {

// Grows the heap, without touching it, and asks for huge pages in all of it. What it grows by later
// would get small ones, each with a fault of its own. Where address space is counted, it is left
// be.
void widen_heap() {
  constexpr std::size_t kHugePage = 2 << 20;
  if (mallopt(M_MMAP_MAX, 0) != 1) return;  // The allocator is not glibc's, as under a sanitizer.
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) return;
  }
  constexpr int kNeverOvercommit = 2;
  int policy = 0;
  if (!(std::ifstream("/proc/sys/vm/overcommit_memory") >> policy) || policy == kNeverOvercommit)
    return;
  const auto bytes = static_cast<std::size_t>(host_limits().memory_bytes / 2);
  const std::unique_ptr<char, decltype(&std::free)> block(static_cast<char*>(std::malloc(bytes)),
                                                          std::free);
  if (!block || bytes < 2 * kHugePage) return;
  const std::size_t skip = kHugePage - reinterpret_cast<std::uintptr_t>(block.get()) % kHugePage;
  madvise(block.get() + skip, bytes - kHugePage, MADV_HUGEPAGE);
}

// Hands free memory back to the kernel, a while after it was freed.
class HeapTrimmer {
 public:
  // A large computation puts the trimming off, and a small one does not. Or a stream of small jobs
  // would keep the highest peak that it has ever had.
  void schedule(bool is_large) {
    const std::lock_guard lock(mutex_);
    if (due_ && !is_large) return;
    due_ = std::chrono::steady_clock::now() + (is_large ? kDelayAfterLarge : kDelayAfterSmall);
    changed_.notify_one();
  }

 private:
  // A job's report follows it at once, and needs as much memory.
  static constexpr std::chrono::seconds kDelayAfterLarge{2};
  static constexpr std::chrono::seconds kDelayAfterSmall{10};

  void run(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    while (changed_.wait(lock, stop, [&] { return due_.has_value(); }) && !stop.stop_requested()) {
      const auto due = due_;
      if (!due || changed_.wait_until(lock, stop, *due, [&] { return due_ != due; }) ||
          stop.stop_requested())
        continue;
      due_.reset();
      lock.unlock();
      malloc_trim(0);
      widen_heap();
      lock.lock();
    }
  }

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::optional<std::chrono::steady_clock::time_point> due_;
  std::jthread thread_{[this](const std::stop_token& stop) { run(stop); }};
};

}  // namespace

// Only the main arena can hold blocks of any size.
void keep_freed_memory() {
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 64 << 20);
  widen_heap();
}

void return_freed_memory(double bytes) {
  constexpr double kLargeBytes = 256 << 20;
  static HeapTrimmer trimmer;
  trimmer.schedule(bytes > kLargeBytes);
}

}  // namespace pdeinv::server
