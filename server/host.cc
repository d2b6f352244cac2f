#include "server/host.h"

#include <sys/resource.h>
#include <tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <fstream>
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

double resident_bytes() {
  const std::vector<double> pages = numbers_in("/proc/self/statm");
  return pages.size() > 1 ? pages[1] * page_bytes() : 0;
}

}  // namespace pdeinv::server
