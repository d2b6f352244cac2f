#include "server/ranks/slurm.h"

#include <gmock/gmock.h>

#include <map>

namespace pdeinv::server {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr double kGibibyte = 1 << 30;

SlurmAllocation allocation_of(std::map<std::string, const char*> variables) {
  variables.insert({{"SLURM_JOB_ID", "7"}, {"SLURM_NTASKS", "2"}});
  return slurm_allocation([&](const char* name) { return variables[name]; }).value();
}

TEST(Slurm, GivesNothingOutsideAJob) {
  EXPECT_FALSE(slurm_allocation([](const char* /*name*/) { return nullptr; }));
}

TEST(Slurm, SharesANodesMemoryAmongTheTasksOfTheFullestNode) {
  const SlurmAllocation allocation = allocation_of({{"SLURM_NTASKS", "10"},
                                                    {"SLURM_CPUS_PER_TASK", "16"},
                                                    {"SLURM_TASKS_PER_NODE", "2(x3),4"},
                                                    {"SLURM_MEM_PER_NODE", "8192"}});
  EXPECT_EQ(allocation.tasks, 10);
  EXPECT_EQ(allocation.cpus_per_task, 16);
  EXPECT_EQ(allocation.bytes_per_task, 2 * kGibibyte);
  EXPECT_THAT(allocation.launcher, HasSubstr("--cpus-per-task=16"));
}

TEST(Slurm, TakesMemoryThatIsGivenForEachCpu) {
  EXPECT_EQ(allocation_of({{"SLURM_MEM_PER_CPU", "1024"}}).bytes_per_task, kGibibyte);
  EXPECT_EQ(
      allocation_of({{"SLURM_MEM_PER_CPU", "1024"}, {"SLURM_CPUS_PER_TASK", "3"}}).bytes_per_task,
      3 * kGibibyte);
  EXPECT_EQ(allocation_of({}).bytes_per_task, 0);
}

TEST(Slurm, LetsTheRanksShareASingleTask) {
  const SlurmAllocation allocation =
      allocation_of({{"SLURM_NTASKS", "1"}, {"SLURM_CPUS_PER_TASK", "16"}});
  EXPECT_EQ(allocation.cpus_per_task, 0);
  EXPECT_THAT(allocation.launcher, Not(HasSubstr("--cpus-per-task")));
}

TEST(Slurm, UsesPmixUnlessTheSiteNamesAnotherWay) {
  EXPECT_THAT(allocation_of({}).launcher, HasSubstr("--mpi=pmix"));
  EXPECT_THAT(allocation_of({{"SLURM_MPI_TYPE", "pmi2"}}).launcher, Not(HasSubstr("--mpi")));
}

}  // namespace
}  // namespace pdeinv::server
