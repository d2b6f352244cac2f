#include "server/ranks/slurm.h"

#include <algorithm>
#include <cstdlib>
#include <sstream>

namespace pdeinv::server {
namespace {

// The list has an entry for each run of like nodes: "4(x3),2" is three with 4 tasks and one with 2.
int most_tasks_on_a_node(const char* list) {
  int most = 1;
  std::istringstream entries(list == nullptr ? "" : list);
  for (std::string entry; std::getline(entries, entry, ',');)
    most = std::max(most, static_cast<int>(std::strtol(entry.c_str(), nullptr, 10)));
  return most;
}

}  // namespace

std::optional<SlurmAllocation> slurm_allocation(
    const std::function<const char*(const char*)>& variable) {
  if (variable("SLURM_JOB_ID") == nullptr) return std::nullopt;
  const auto number = [&](const char* name) {
    const char* text = variable(name);
    return text == nullptr ? 0 : static_cast<int>(std::strtol(text, nullptr, 10));
  };
  SlurmAllocation allocation{.launcher = "srun --overlap --unbuffered --input=0 --ntasks={ranks}"};
  // Open MPI finds its peers through PMIx. A site that has another way names it in this variable.
  if (variable("SLURM_MPI_TYPE") == nullptr) allocation.launcher += " --mpi=pmix";
  // Otherwise the other ranks would wait for ever for one that has died.
  allocation.launcher += " --kill-on-bad-exit";
  if (number("SLURM_NTASKS") < 2) return allocation;

  allocation.tasks = number("SLURM_NTASKS");
  allocation.cpus_per_task = number("SLURM_CPUS_PER_TASK");
  // Since Slurm 22.05, srun does not take this over from sbatch.
  if (allocation.cpus_per_task > 0)
    allocation.launcher += " --cpus-per-task=" + std::to_string(allocation.cpus_per_task);
  constexpr double kMebibyte = 1 << 20;
  const double per_node = number("SLURM_MEM_PER_NODE");
  const double per_cpu = number("SLURM_MEM_PER_CPU");
  allocation.bytes_per_task =
      kMebibyte * (per_node > 0 ? per_node / most_tasks_on_a_node(variable("SLURM_TASKS_PER_NODE"))
                                : per_cpu * std::max(allocation.cpus_per_task, 1));
  return allocation;
}

}  // namespace pdeinv::server
