#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "client/rpc/interrupt.h"
#include "common/files.h"

namespace pdeinv::client {

// A pdeinv-server on a Unix socket that only this user can reach. It never outlives this process.
class PrivateServer {
 public:
  // With no `state_dir`, it keeps nothing. With no `threads`, it uses every core.
  PrivateServer(const Path& state_dir, int threads);
  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;
  ~PrivateServer();

  std::string address() const { return "unix:" + socket().string(); }

 private:
  Path socket() const { return directory_ / "socket"; }
  void wait_until_listening();
  void stop();

  Path directory_;
  bool keeps_state_;
  pid_t process_ = -1;
  std::optional<OnInterrupt> on_interrupt_;
};

}  // namespace pdeinv::client
