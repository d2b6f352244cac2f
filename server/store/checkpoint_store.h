#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/files.h"
#include "server/store/checkpoint_format.h"

namespace pdeinv::server {

// Each job's newest checkpoint, the one before it and, for a resumed job, the one it started from.
class CheckpointStore {
 public:
  struct Loaded {
    std::optional<Checkpoint> checkpoint;  // The newest that is whole.
    bool met_damage = false;
  };

  explicit CheckpointStore(Path directory) : directory_(std::move(directory)) {}

  // Both return once the file is on the disk. If they throw, the earlier files are still there.
  void save(const std::string& id, const Checkpoint& checkpoint) const;
  void save_origin(const std::string& id, const Checkpoint& checkpoint) const;

  Loaded load(const std::string& id) const;
  void remove(const std::string& id) const;
  std::vector<std::string> job_ids() const;

 private:
  Path directory_;
};

}  // namespace pdeinv::server
