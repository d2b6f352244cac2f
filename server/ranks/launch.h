#pragma once

#include <sys/types.h>

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/types.h"

namespace pdeinv::server {

// The workers ended without finishing, and without saying why.
class RanksLost : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The command that starts workers on this machine, with {ranks} and without the worker's path.
std::string mpirun_launcher();

// Beside this program; empty if the build has no MPI.
std::string worker_program();

// One run of the launcher. Its standard input and output lead to rank 0, on whichever machine, so
// the workers need no port, no credentials and no shared disk.
class Launch {
 public:
  // `launcher` is split at spaces, with {ranks} replaced; no shell is involved. While a method
  // waits it calls `check`, which may throw.
  Launch(const std::string& launcher, int ranks, const Poll& check);
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch();

  // Both throw Error if a worker has reported one, and otherwise RanksLost, if the launcher ends.
  void send(std::string_view frame);
  std::string receive();

  // Gives the workers time to end by themselves.
  void finish();

 private:
  // Moves what the pipes allow. False once the launcher has closed its output.
  bool pump(std::string_view& unsent);
  bool wait_for_exit(int milliseconds);
  [[noreturn]] void explain_loss();

  const Poll& check_;
  pid_t process_ = -1;
  std::array<int, 3> pipes_{-1, -1, -1};  // To its input, and from its output and errors.
  std::string output_;
  std::string errors_;
};

}  // namespace pdeinv::server
