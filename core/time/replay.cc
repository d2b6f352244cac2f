#include "core/time/replay.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/fields.h"

namespace pdeinv {
namespace {

struct Schedule {
  std::vector<Index> strides;
  double bytes = 0;
};

// The leanest with that many levels of checkpoints, which each part their span `fan` ways.
Schedule schedule_with(const Replay::Sizes& sizes, int levels) {
  const auto steps = static_cast<double>(sizes.steps);
  const auto state = static_cast<double>(sizes.state);
  const auto frame = static_cast<double>(sizes.frame);
  const double fan = std::max(2.0, std::ceil(std::pow(steps * frame / state, 1.0 / (levels + 1))));
  Schedule schedule{{static_cast<Index>(std::ceil(steps / std::pow(fan, levels)))}};
  schedule.bytes = sizeof(double) * (frame * static_cast<double>(schedule.strides[0]) +
                                     state * (levels * (fan - 1) + 2));
  for (int level = 1; level < levels; ++level) {
    schedule.strides.insert(schedule.strides.begin(),
                            schedule.strides.front() * static_cast<Index>(fan));
  }
  return schedule;
}

Schedule schedule_for(const Replay::Sizes& sizes, double budget_bytes) {
  constexpr int kMaxLevels = 8;
  Schedule best = schedule_with(sizes, 0);
  for (int levels = 1; levels <= kMaxLevels && best.bytes > budget_bytes; ++levels) {
    Schedule deeper = schedule_with(sizes, levels);
    if (deeper.bytes < best.bytes) best = std::move(deeper);
  }
  return best;
}

}  // namespace

Replay::Replay(const Sizes& sizes, double budget_bytes, Advance advance, Spares* spares)
    : sizes_(sizes),
      strides_(schedule_for(sizes, budget_bytes).strides),
      advance_(std::move(advance)),
      spares_(spares) {
  if (spares != nullptr) {
    const std::lock_guard lock(spares->mutex_);
    if (!spares->frames_.empty())
      frames_.splice(frames_.end(), spares->frames_, spares->frames_.begin());
  }
  if (frames_.empty()) frames_.push_back(allocate_fields(strides_.back(), (sizes.frame + 1) / 2));
}

Replay::~Replay() {
  if (spares_ == nullptr) return;
  const std::lock_guard lock(spares_->mutex_);
  spares_->frames_.splice(spares_->frames_.end(), frames_);
}

double Replay::least_bytes(const Sizes& sizes) { return bytes(sizes, 0); }

double Replay::bytes(const Sizes& sizes, double budget_bytes) {
  return schedule_for(sizes, budget_bytes).bytes;
}

void Replay::run(Vector state, const std::function<void(const Vector&, Index)>& observe) {
  checkpoints_.clear();
  checkpoints_[0] = std::move(state);
  fill((sizes_.steps - 1) / strides_.back() * strides_.back(), observe);
}

const double* Replay::frame(Index step) {
  if (step < first_frame_) fill(step / strides_.back() * strides_.back(), {});
  return reinterpret_cast<const double*>(frames_.front().row(step - first_frame_).data());
}

void Replay::fill(Index first, const std::function<void(const Vector&, Index)>& observe) {
  // Each level keeps its checkpoints within the span of the level above that holds the block.
  const auto is_kept = [&](Index step) {
    Index from = 0;
    for (const Index stride : strides_) {
      if (step % stride == 0 && step >= from) return true;
      from = first / stride * stride;
    }
    return false;
  };
  checkpoints_.erase(checkpoints_.upper_bound(first), checkpoints_.end());
  const Index start = checkpoints_.rbegin()->first;
  Vector state = checkpoints_.rbegin()->second;
  for (Index step = start; step < std::min(first + strides_.back(), sizes_.steps); ++step) {
    if (step > start && step < first && is_kept(step)) checkpoints_[step] = state;
    advance_(state, step,
             step < first ? nullptr
                          : reinterpret_cast<double*>(frames_.front().row(step - first).data()));
    if (observe) observe(state, step);
  }
  first_frame_ = first;
}

}  // namespace pdeinv
