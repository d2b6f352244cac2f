#pragma once

#include <memory>

#include "client/rpc/connection.h"
#include "client/rpc/private_server.h"

namespace pdeinv::client {

// The options that every command takes.
struct SessionOptions {
  ConnectionOptions connection;
  int threads = 0;  // For a private server; 0 means every core.
};

// A connection to the server that the user named or, failing that, to a private one.
class Session {
 public:
  // A private server keeps its state in `state_dir`, if one is given.
  explicit Session(const SessionOptions& options, const Path& state_dir = {});

  Connection* operator->() { return connection_.get(); }
  Connection& operator*() { return *connection_; }

 private:
  std::unique_ptr<PrivateServer> server_;
  std::unique_ptr<Connection> connection_;
};

// For commands about jobs that outlive them. Throws if no server is named.
Session named_session(const SessionOptions& options);

}  // namespace pdeinv::client
