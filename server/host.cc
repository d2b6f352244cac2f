#include "server/host.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <condition_variable>
#include <cstdlib>
#include <fstream>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

namespace pdeinv::server {
namespace {

// The numbers that a file starts with; none if it is missing or says "max".
std::vector<double> numbers_in(const Path& path) {
  std::ifstream file(path);
  std::vector<double> numbers;
  for (double number = 0; file >> number;) numbers.push_back(number);
  return numbers;
}

void apply_group(const Path& group, HostLimits& limits) {
  for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
    for (const double bytes : numbers_in(group / name)) {
      limits.memory_bytes = std::min(limits.memory_bytes, bytes);
    }
  }
  std::vector<double> cpu;  // {quota, period}
  for (const char* name : {"cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"}) {
    for (const double number : numbers_in(group / name)) cpu.push_back(number);
  }
  if (cpu.size() == 2 && cpu[0] > 0 && cpu[1] > 0) {
    limits.threads = static_cast<int>(std::min<double>(limits.threads, std::ceil(cpu[0] / cpu[1])));
  }
}

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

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
  const std::vector<double> overcommit = numbers_in("/proc/sys/vm/overcommit_memory");
  if (overcommit.empty() || overcommit.front() == 2) return;
  const auto bytes = static_cast<std::size_t>(host_limits().memory_bytes / 2);
  const std::unique_ptr<char, decltype(&std::free)> block(static_cast<char*>(std::malloc(bytes)),
                                                          std::free);
  if (!block || bytes < 2 * kHugePage) return;
  const std::size_t skip = kHugePage - reinterpret_cast<std::uintptr_t>(block.get()) % kHugePage;
  madvise(block.get() + skip, bytes - kHugePage, MADV_HUGEPAGE);
}

// Hands free memory back to the kernel, once no more has been freed for a while.
class HeapTrimmer {
 public:
  void schedule() {
    const std::lock_guard lock(mutex_);
    due_ = std::chrono::steady_clock::now() + kDelay;
    changed_.notify_one();
  }

 private:
  // A job's report follows it at once, and needs as much memory.
  static constexpr std::chrono::seconds kDelay{2};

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

HostLimits host_limits(const Path& root) {
  HostLimits limits{tbb::info::default_concurrency(),
                    static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes()};
  // Lines read "id:controllers:path". A group is bound by each of its ancestors too.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    Path group = root / "sys/fs/cgroup" / controllers;
    apply_group(group, limits);
    for (const Path& part : Path(path).relative_path()) apply_group(group /= part, limits);
  }
  return limits;
}

int descriptor_limit() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  return static_cast<int>(std::min<rlim_t>(files.rlim_cur, INT_MAX));
}

// Launchers inherit the limit, and some close every descriptor below it, so it stays moderate.
void raise_descriptor_limit() {
  constexpr rlim_t kPlenty = 65'536;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = std::max(files.rlim_cur, std::min(files.rlim_max, kPlenty));
  setrlimit(RLIMIT_NOFILE, &files);
}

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
  if (bytes <= kLargeBytes) return;
  static HeapTrimmer trimmer;
  trimmer.schedule();
}

double resident_bytes() {
  const std::vector<double> pages = numbers_in("/proc/self/statm");
  return pages.size() > 1 ? pages[1] * page_bytes() : 0;
}

}  // namespace pdeinv::server
