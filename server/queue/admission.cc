#include "server/queue/admission.h"

#include <fmt/core.h>

#include <limits>
#include <utility>

#include "common/text.h"

namespace pdeinv::server {
namespace {

bool outranks(const Admission::Demand& a, const Admission::Demand& b) {
  if (a.is_call) return true;
  if (a.priority != b.priority && !b.is_call) return a.priority > b.priority;
  return 10 * a.cost.work <= b.cost.work;
}

}  // namespace

Admission::Ticket Admission::issue(const Demand& demand) {
  const std::lock_guard lock(mutex_);
  const std::int64_t first = std::numeric_limits<std::int64_t>::min();
  return {demand.is_call ? first : -std::int64_t{demand.priority}, ++serial_};
}

void Admission::request(Ticket ticket, const Demand& demand, Callbacks callbacks) {
  const std::lock_guard lock(mutex_);
  waiting_[ticket] = {demand, std::move(callbacks)};
  dispatch();
}

bool Admission::withdraw(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  const bool was_waiting = waiting_.erase(ticket) > 0;
  dispatch();
  return was_waiting;
}

void Admission::release(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  waiting_.erase(ticket);
  running_.erase(ticket);
  dispatch();
}

void Admission::end_exclusive(Ticket ticket) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(running_.at(ticket).demand.exclusive, false)) dispatch();
}

void Admission::set_open(bool open) {
  const std::lock_guard lock(mutex_);
  open_ = open;
  dispatch();
}

Admission::Usage Admission::usage() const {
  const std::lock_guard lock(mutex_);
  Usage usage;
  for (const auto& [ticket, claim] : waiting_) usage.waiting_jobs += claim.demand.is_call ? 0 : 1;
  for (const auto& [ticket, claim] : running_) {
    usage.running_jobs += claim.demand.is_call ? 0 : 1;
    usage.reserved_bytes += claim.demand.cost.bytes;
  }
  return usage;
}

Admission::Obstacle Admission::obstacle(const Demand& demand, bool count_overtakers) const {
  double bytes = demand.cost.bytes;
  int rivals = 0;
  for (const auto& [ticket, claim] : running_) {
    if (claim.overtook && !count_overtakers) continue;
    bytes += claim.demand.cost.bytes;
    if (claim.demand.is_call || demand.is_call) continue;
    if (claim.demand.exclusive || demand.exclusive) return Obstacle::kExclusion;
    rivals += outranks(demand, claim.demand) ? 0 : 1;
  }
  if (bytes > memory_bytes_) return Obstacle::kMemory;
  return rivals >= slots_ ? Obstacle::kSlots : Obstacle::kNone;
}

void Admission::dispatch() {
  const Demand* blocked = nullptr;  // The first that waits for more than a slot.
  for (auto next = waiting_.begin(); open_ && next != waiting_.end();) {
    const auto current = next++;
    Claim& claim = current->second;
    const Obstacle found = obstacle(claim.demand, true);
    if (found == Obstacle::kNone && (blocked == nullptr || outranks(claim.demand, *blocked))) {
      claim.overtook = blocked != nullptr;
      running_.insert(waiting_.extract(current)).position->second.callbacks.start();
    } else if (found == Obstacle::kMemory || found == Obstacle::kExclusion) {
      if (found == Obstacle::kMemory && claim.callbacks.wait && !std::exchange(claim.told, true)) {
        claim.callbacks.wait(fmt::format("waiting for {} of the server's {} of memory",
                                         format_bytes(claim.demand.cost.bytes),
                                         format_bytes(memory_bytes_)));
      }
      // Work that can never fit came from a server with more memory, and must not block others.
      if (blocked != nullptr || claim.demand.cost.bytes > memory_bytes_) continue;
      blocked = &claim.demand;
      // Once overtakers alone are in the way, no more may follow, or it would wait for ever.
      if (obstacle(claim.demand, false) == Obstacle::kNone) return;
    }
  }
}

}  // namespace pdeinv::server
