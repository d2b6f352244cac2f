#pragma once

#include <string_view>

namespace pdeinv {

// Something that a method may need of a data term.
struct Ability {
  explicit operator bool() const { return obstacle.empty(); }

  std::string_view obstacle;  // Why the data term lacks it; empty if it has it.
};

// What a PDE and its survey can do. Methods ask this, and never which PDE they have.
struct Abilities {
  // The abilities of a PDE that is solved for one frequency at a time.
  static Abilities of_steady_state();
  // The abilities of an equation that is stepped in time.
  static Abilities of_time_stepping();

  // For data that are sums over sources and receivers.
  Abilities with_readings() const;
  // For a PDE that is not factorized.
  Abilities with_iterative_solves() const;
  // For a survey whose sources and receivers are not points.
  Abilities without_positions() const;

  Ability penalty;            // The penalty formulation.
  Ability kept_fields;        // Keeping every source's field, as multipliers and all-at-once must.
  Ability data_space_matrix;  // Forming WᴴW.
  Ability normal_equations;
  Ability penalty_hessian;  // Any Hessian of the penalty formulation.
  Ability full_hessian;
  Ability robust_misfit;
  Ability phase_misfit;
  Ability single_readings;  // Fitting and weighing the data one by one, as ratios.
  Ability source_estimation;
  Ability receiver_estimation;
  Ability shot_sampling;
  Ability chi2;
  Ability time_windows;  // Filters and mutes.
  Ability offsets;
  Ability single_precision;
  Ability condensation;
  Ability coarse_meshes{"the PDE has no mesh that could be coarser"};
};

}  // namespace pdeinv
