#include "client/rpc/session.h"

#include "client/error.h"

namespace pdeinv::client {

Session::Session(const SessionOptions& options, const Path& state_dir) {
  if (!options.connection.server.empty()) {
    if (options.threads > 0) warn("--threads is not used with --server; the server has its own");
    connection_ = std::make_unique<Connection>(options.connection);
    return;
  }
  server_ = std::make_unique<PrivateServer>(state_dir, options.threads);
  connection_ = std::make_unique<Connection>(
      ConnectionOptions{.server = server_->address(), .is_private = true});
}

Session named_session(const SessionOptions& options) {
  if (options.connection.server.empty()) {
    fail(
        "this command needs a running pdeinv-server; pass --server HOST:PORT or set PDEINV_SERVER");
  }
  return Session(options);
}

}  // namespace pdeinv::client
