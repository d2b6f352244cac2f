#pragma once

#include <string>

#include "server/queue/engine.h"
#include "server/rpc/access.h"

namespace pdeinv::server {

struct ServerOptions {
  std::string listen = "127.0.0.1:50051";
  std::string metrics_listen;
  bool public_metrics = false;
  AccessOptions access;
  EngineOptions engine;
};

// Serves until SIGTERM or SIGINT. Call it before starting any thread.
void serve(const ServerOptions& options);

}  // namespace pdeinv::server
