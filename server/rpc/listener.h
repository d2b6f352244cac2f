#pragma once

#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "common/files.h"

namespace pdeinv::server {

// Accepts connections in gRPC's place, since its own listener stops for good once the process runs
// out of descriptors. The highest descriptors are kept for files: a connection that would take one
// is closed at once, and its client tries again.
class Listener {
 public:
  // Takes over a connected, non-blocking socket.
  using Handler = std::function<void(int listening_socket, int connection)>;

  // Binds to HOST:PORT or unix:PATH. Throws Error if it cannot, or if another server is there.
  explicit Listener(const std::string& address);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();

  int port() const { return port_; }

  // Calls `handler` on a thread of its own, until the listener is destroyed.
  void start(Handler handler);

 private:
  void listen_on_path(const Path& path);
  void listen_on_host(const std::string& address);
  void accept_from(int socket, const Handler& handler);
  void close_sockets();

  std::vector<int> sockets_;
  Path path_;  // Of a Unix socket, which is removed at the end.
  int port_ = 0;
  int first_reserved_descriptor_;
  bool is_refusing_ = false;
  std::jthread thread_;
};

}  // namespace pdeinv::server
