#include "server/heap.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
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
  void begin(double bytes) {
    const std::lock_guard lock(mutex_);
    running_.insert(bytes);
  }

  // A large computation puts the trimming off, since its report follows at once and needs as much
  // memory. A small one does not, or a stream of them would keep the highest peak that it ever had.
  // Nor does it take from a running large one the panels that it is about to use again.
  void end(double bytes) {
    const std::lock_guard lock(mutex_);
    const double largest = *running_.rbegin();
    running_.erase(running_.find(bytes));
    if (bytes <= kLargeBytes && (due_ || largest > kLargeBytes)) return;
    due_ = std::chrono::steady_clock::now() + delay_for(largest);
    changed_.notify_one();
  }

 private:
  static constexpr double kLargeBytes = 256 << 20;

  // In proportion to the memory, so that faulting it in again takes the same small share of time.
  static std::chrono::milliseconds delay_for(double bytes) {
    constexpr double kShortestMs = 250;
    constexpr double kLongestMs = 2000;
    return std::chrono::milliseconds(
        std::lround(std::clamp(kLongestMs * bytes / kLargeBytes, kShortestMs, kLongestMs)));
  }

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
  std::multiset<double> running_;  // The bytes of each computation.
  std::jthread thread_{[this](const std::stop_token& stop) { run(stop); }};
};

HeapTrimmer& trimmer() {
  static HeapTrimmer only;
  return only;
}

}  // namespace

// Only the main arena can hold blocks of any size.
void keep_freed_memory() {
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 64 << 20);
  widen_heap();
}

HeapUse::HeapUse(double bytes) : bytes_(bytes) { trimmer().begin(bytes); }

HeapUse::~HeapUse() { trimmer().end(bytes_); }

}  // namespace pdeinv::server
