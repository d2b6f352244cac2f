#pragma once

#include <functional>

namespace pdeinv::client {

// From now on SIGINT, SIGTERM and SIGHUP run the live OnInterrupt actions, newest first, and then
// end the process. Call it before any other thread starts.
void handle_interrupts();

class OnInterrupt {
 public:
  explicit OnInterrupt(std::function<void()> action);
  OnInterrupt(const OnInterrupt&) = delete;
  OnInterrupt& operator=(const OnInterrupt&) = delete;
  ~OnInterrupt();

 private:
  std::function<void()> action_;
};

// Never returns if an interrupt is being handled: what that breaks is no error to report.
void defer_to_interrupt();

}  // namespace pdeinv::client
