#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <string>

#include "core/setup/cost.h"

namespace pdeinv::server {

using setup::Cost;

// Decides when work may start: by priority, then in order of arrival, as memory and slots allow.
//
// A job does not count a running job against the slots if it outranks it, by a higher priority or
// a tenth of its work. That is how a short job passes a long one. Calls need no slot.
class Admission {
 public:
  struct Demand {
    Cost cost;
    int priority = 0;
    bool is_call = false;
    bool exclusive = false;  // Runs beside no other job.
  };

  // Both are called with the lock held, perhaps before request() returns.
  struct Callbacks {
    std::function<void()> start;
    std::function<void(const std::string& why)> wait;
  };

  // Sorts in the order of service.
  struct Ticket {
    std::int64_t rank = 0;
    std::uint64_t serial = 0;
    bool operator==(const Ticket&) const = default;
    bool operator<(const Ticket& other) const {
      return std::pair(rank, serial) < std::pair(other.rank, other.serial);
    }
  };

  struct Usage {
    std::size_t waiting_jobs = 0;
    std::size_t running_jobs = 0;
    double reserved_bytes = 0;
  };

  Admission(double memory_bytes, int slots) : memory_bytes_(memory_bytes), slots_(slots) {}

  Ticket issue(const Demand& demand);
  void request(Ticket ticket, const Demand& demand, Callbacks callbacks);
  // False if the work is not waiting.
  bool withdraw(Ticket ticket);
  // Ends the work's claim, whether it waits or runs.
  void release(Ticket ticket);
  void end_exclusive(Ticket ticket);
  // While closed, nothing starts.
  void set_open(bool open);

  Usage usage() const;

 private:
  struct Claim {
    Demand demand;
    Callbacks callbacks;
    bool overtook = false;  // Started ahead of work that waits for memory.
    bool told = false;
  };

  enum class Obstacle { kNone, kSlots, kMemory, kExclusion };

  Obstacle obstacle(const Demand& demand, bool count_overtakers) const;
  void dispatch();

  const double memory_bytes_;
  const int slots_;
  mutable std::mutex mutex_;
  std::map<Ticket, Claim> waiting_;
  std::map<Ticket, Claim> running_;
  std::uint64_t serial_ = 0;
  bool open_ = true;
};

}  // namespace pdeinv::server
