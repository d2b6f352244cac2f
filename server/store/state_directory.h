#pragma once

#include "common/files.h"

namespace pdeinv::server {

// The directory that holds all that a server keeps, locked for as long as this object lives.
class StateDirectory {
 public:
  // Creates what is missing, and clears away files that a crash left half written.
  // Throws Error if another server has the directory.
  explicit StateDirectory(const Path& root);
  StateDirectory(const StateDirectory&) = delete;
  StateDirectory& operator=(const StateDirectory&) = delete;
  ~StateDirectory();

  Path database() const { return root_ / "jobs.sqlite"; }
  Path arrays() const { return root_ / "arrays"; }
  Path checkpoints() const { return root_ / "checkpoints"; }

 private:
  Path root_;
  int lock_ = -1;
};

}  // namespace pdeinv::server
