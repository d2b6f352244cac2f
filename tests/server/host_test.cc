#include "server/host.h"

#include <gtest/gtest.h>

#include "tests/scratch_directory.h"

namespace pdeinv::server {
namespace {

TEST(HostLimits, TakeTheTightestAncestorInVersion2) {
  const ScratchDirectory root;
  root.write("proc/self/cgroup", "0::/outer/inner\n");
  root.write("sys/fs/cgroup/outer/memory.max", "1048576\n");
  root.write("sys/fs/cgroup/outer/cpu.max", "50000 100000\n");
  root.write("sys/fs/cgroup/outer/inner/memory.max", "max\n");
  root.write("sys/fs/cgroup/outer/inner/cpu.max", "max 100000\n");
  EXPECT_EQ(host_limits(root.path()).memory_bytes, 1048576);
  EXPECT_EQ(host_limits(root.path()).threads, 1);
}

// A container sees its own group at the mount's root, whatever path it is told.
TEST(HostLimits, FindAContainersGroupInVersion1) {
  const ScratchDirectory root;
  root.write("proc/self/cgroup", "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "2097152\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(host_limits(root.path()).memory_bytes, 2097152);
  EXPECT_EQ(host_limits(root.path()).threads, 1);
}

}  // namespace
}  // namespace pdeinv::server
