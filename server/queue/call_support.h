#pragma once

#include <future>
#include <string>

#include "common/messages.h"
#include "common/text.h"
#include "server/heap.h"
#include "server/queue/calls.h"

// What the calls that compute have in common.
namespace pdeinv::server {

// A call's share of memory, from when it is granted until this is destroyed.
class Reservation {
 public:
  Reservation(Admission& admission, const Cost& cost)
      : admission_(admission), ticket_(admission.issue({.is_call = true})), heap_(cost.bytes) {
    admission_.request(ticket_, {.cost = cost, .is_call = true}, {[this] { grant_.set_value(); }});
  }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;
  ~Reservation() { admission_.release(ticket_); }

  bool wait_briefly() {
    return granted_.wait_for(std::chrono::milliseconds(100)) == std::future_status::ready;
  }

  void wait(const Poll& check) {
    while (!wait_briefly()) check();
  }

 private:
  Admission& admission_;
  Admission::Ticket ticket_;
  HeapUse heap_;
  std::promise<void> grant_;
  std::future<void> granted_ = grant_.get_future();
};

// Runs `work` ahead of all jobs.
void compute_call(Engine& engine, const Caller& caller, const std::function<void(Context&)>& work);

}  // namespace pdeinv::server
