#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>

namespace pdeinv::server {

// Why a call is refused. rpc/status.cc turns these into gRPC codes.
enum class Fault {
  kInvalid,
  kNotFound,
  kConflict,
  kWrongState,
  kExhausted,
  kDataLoss,
  kUnauthenticated,
  kUnavailable,
  kCancelled,
};

// The message is for the user: it names the cause and, where there is one, the remedy.
class Error : public std::runtime_error {
 public:
  Error(Fault fault, const std::string& message) : std::runtime_error(message), fault_(fault) {}
  Fault fault() const { return fault_; }

 private:
  Fault fault_;
};

template <typename... Args>
[[noreturn]] void fail(Fault fault, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(fault, fmt::format(format, std::forward<Args>(args)...));
}

// Refuses a request's field. The message starts with the field's path.
template <typename... Args>
[[noreturn]] void reject(const std::string& path, fmt::format_string<Args...> format,
                         Args&&... args) {
  throw Error(Fault::kInvalid, path + ": " + fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace pdeinv::server
