#pragma once

#include <memory>
#include <string>

#include "server/queue/engine.h"

namespace pdeinv::server {

// Prometheus metrics of an engine and of the calls made to it.
class Metrics {
 public:
  explicit Metrics(const Engine& engine);
  ~Metrics();

  // Serves /metrics on "HOST:PORT", and returns the port.
  int expose(const std::string& address);

  void count_call(const std::string& method, const std::string& code, double seconds);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace pdeinv::server
