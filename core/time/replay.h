#pragma once

#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <vector>

#include "core/types.h"

namespace pdeinv {

// Gives back the frames of a time-stepping run from last to first, within a memory budget. What
// does not fit is stepped to again from checkpoints, in as few levels as the budget allows; each
// level costs one more run. Stepping is repeatable, so the budget changes no bit.
class Replay {
 public:
  struct Sizes {
    Index steps = 0;
    Index state = 0;  // Numbers in a state, and in a frame.
    Index frame = 0;
  };

  // Takes the state from before a step to after it, and writes the step's frame unless that is
  // null.
  using Advance = std::function<void(Vector& state, Index step, double* frame)>;

  // A pool that lets runs of the same size reuse the frames' memory. Clearing fresh pages would
  // cost a fifth of a run.
  class Spares {
    friend class Replay;
    std::mutex mutex_;
    std::list<Fields> frames_;
  };

  // If the budget is below least_bytes(), that is used.
  Replay(const Sizes& sizes, double budget_bytes, Advance advance, Spares* spares = nullptr);
  Replay(const Replay&) = delete;
  Replay& operator=(const Replay&) = delete;
  ~Replay();

  static double least_bytes(const Sizes& sizes);
  // What it holds under this budget.
  static double bytes(const Sizes& sizes, double budget_bytes);

  // The first run, which shows `observe` the state after each step.
  void run(Vector state, const std::function<void(const Vector& state, Index step)>& observe);

  // The frame of a step, valid until the next call. `step` must not increase from call to call.
  const double* frame(Index step);

 private:
  // From the latest checkpoint before the block of frames that starts at `first`, through it.
  void fill(Index first, const std::function<void(const Vector&, Index)>& observe);

  Sizes sizes_;
  std::vector<Index> strides_;  // Between the checkpoints of each level; the last is a block.
  Advance advance_;
  std::map<Index, Vector> checkpoints_;  // The state before each of these steps.
  Spares* spares_;
  std::list<Fields> frames_;  // One; a list changes hands without allocating.
  Index first_frame_ = 0;
};

}  // namespace pdeinv
