#pragma once

#include <functional>
#include <optional>
#include <string>

namespace pdeinv::server {

// What Slurm has given the job that this process is part of. A figure that it does not state is 0.
// So are all of them in a job of one task, whose cores and memory the ranks share.
struct SlurmAllocation {
  std::string launcher;  // The srun command that starts workers in it, with {ranks}.
  int tasks = 0;
  int cpus_per_task = 0;
  double bytes_per_task = 0;
};

// Reads Slurm's environment variables through `variable`, which works as getenv does. Outside a job
// there is no allocation.
std::optional<SlurmAllocation> slurm_allocation(
    const std::function<const char*(const char*)>& variable);

}  // namespace pdeinv::server
