#pragma once

#include "server/store/array_store.h"
#include "server/store/checkpoint_store.h"
#include "server/store/job_store.h"
#include "server/store/state_directory.h"

namespace pdeinv::server {

// Everything under a state directory.
struct Store {
  explicit Store(const Path& root) : directory(root) {
    // A crash may have come between a resumed job's first checkpoint and its row.
    for (const std::string& id : checkpoints.job_ids()) {
      if (!jobs.contains(id)) checkpoints.remove(id);
    }
  }

  StateDirectory directory;
  ArrayStore arrays{directory.arrays()};
  CheckpointStore checkpoints{directory.checkpoints()};
  JobStore jobs{directory.database(), arrays};
};

}  // namespace pdeinv::server
