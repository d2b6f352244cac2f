#pragma once

namespace pdeinv {

// Two ways to the same penalty objective.
enum class PenaltyRoute { kDataSpace, kNormalEquations };

// The sizes that decide what an evaluation of one experiment costs.
struct Workload {
  double sources = 0;
  double receivers = 0;
  double source_groups = 1;  // Distinct sets of live receivers.
  // For A, in complex multiply-adds and complex numbers.
  double unknowns = 0;
  double factor_work = 0;
  double factor_entries = 0;

  // Complex multiply-adds for one objective and gradient.
  double reduced_work() const;
  double penalty_work(PenaltyRoute route) const;

  PenaltyRoute cheaper_route() const;
};

// How much larger the factors of AᴴA are than those of A, whose separators are half as thick.
inline constexpr double kNormalFillRatio = 3.3;

}  // namespace pdeinv
