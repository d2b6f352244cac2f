#include "client/rpc/interrupt.h"

#include <csignal>
#include <cstdio>
#include <mutex>
#include <thread>
#include <vector>

namespace pdeinv::client {
namespace {

std::mutex interrupt_mutex;  // Held for good once a signal has come.
std::vector<const std::function<void()>*> interrupt_actions;

}  // namespace

void handle_interrupts() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction inherited {};
    sigaction(number, nullptr, &inherited);
    if (number != SIGHUP || inherited.sa_handler != SIG_IGN) sigaddset(&signals, number);  // nohup
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([signals] {
    int number = 0;
    sigwait(&signals, &number);
    interrupt_mutex.lock();
    for (auto action = interrupt_actions.rbegin(); action != interrupt_actions.rend(); ++action)
      (**action)();
    std::fflush(stdout);
    // Dying of the signal tells a calling shell to stop too.
    std::signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
    std::raise(number);
  }).detach();
}

OnInterrupt::OnInterrupt(std::function<void()> action) : action_(std::move(action)) {
  const std::lock_guard lock(interrupt_mutex);
  interrupt_actions.push_back(&action_);
}

OnInterrupt::~OnInterrupt() {
  const std::lock_guard lock(interrupt_mutex);
  std::erase(interrupt_actions, &action_);
}

void defer_to_interrupt() { const std::lock_guard lock(interrupt_mutex); }

}  // namespace pdeinv::client
