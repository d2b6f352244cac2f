#pragma once

#include <future>
#include <string>

#include "common/messages.h"
#include "common/text.h"
#include "server/queue/calls.h"

// What the calls that compute have in common.
namespace pdeinv::server {

// A call's share of memory, from when it is granted until this is destroyed.
class Reservation {
 public:
  Reservation(Admission& admission, const Cost& cost)
      : admission_(admission), ticket_(admission.issue({.is_call = true})) {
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
  std::promise<void> grant_;
  std::future<void> granted_ = grant_.get_future();
};

// Runs `work` ahead of all jobs, and adds what it cost to `figures`.
void compute_call(Engine& engine, const Caller& caller, v1::IterationRecord& figures,
                  const std::function<void(Context&)>& work);

// The same, once `cost` fits in memory. Throws Error if it never can.
void admit_and_compute(Engine& engine, const Caller& caller, const Cost& cost,
                       v1::IterationRecord& figures, const std::function<void(Context&)>& work);

// Sends one array, which may be given in several parts.
class ArraySender {
 public:
  ArraySender(SendChunk send, const std::string& name, const Shape& shape, const std::string& unit)
      : send_(std::move(send)) {
    header_.set_name(name);
    header_.mutable_shape()->Add(shape.begin(), shape.end());
    header_.set_unit(unit);
  }

  template <typename Matrix>
  void operator()(const Matrix& part) {
    header_.set_is_complex(Eigen::NumTraits<typename Matrix::Scalar>::IsComplex);
    const std::string_view bytes = bytes_view(part);
    for (std::size_t sent = 0; sent < bytes.size(); sent += kChunkBytes) {
      v1::ArrayChunk chunk = header_;
      chunk.set_data(std::string(bytes.substr(sent, kChunkBytes)));
      send_(chunk);
    }
  }

 private:
  SendChunk send_;
  v1::ArrayChunk header_;
};

}  // namespace pdeinv::server
