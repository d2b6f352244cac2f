#include "core/formulation/abilities.h"

namespace pdeinv {
namespace {

constexpr Ability kNoReadings{"this is for the readings of resistivity"};

}  // namespace

Abilities Abilities::of_steady_state() {
  return {.single_readings = kNoReadings, .time_windows = {"the data are not traces"}};
}

Abilities Abilities::of_time_stepping() {
  const Ability unfactorized{"nothing is factorized in the time domain"};
  const Ability gauss_newton_alone{
      "the time domain has only the reduced formulation's Gauss-Newton Hessian"};
  return {.kept_fields = {"this would keep every field at every time"},
          .data_space_matrix = unfactorized,
          .normal_equations = unfactorized,
          .penalty_hessian = gauss_newton_alone,
          .full_hessian = gauss_newton_alone,
          .robust_misfit = {"the time domain has only least_squares"},
          .phase_misfit = {"the time domain has only least_squares"},
          .single_readings = kNoReadings,
          .receiver_estimation = {"receivers have weights only in the frequency domain"},
          .shot_sampling = {"the time domain fits all shots"},
          .chi2 = {"filtered samples are not independent, so they have no χ²"},
          .single_precision = unfactorized,
          .condensation = unfactorized};
}

Abilities Abilities::with_readings() const {
  Abilities fewer = *this;
  fewer.normal_equations = {
      "a reading couples the fields of two electrodes, which normal_equations solves for one at a "
      "time"};
  fewer.single_readings = {};
  fewer.phase_misfit = {"resistances have no phase"};
  fewer.source_estimation = {"resistances are for a known current"};
  fewer.receiver_estimation = {"a reading is no one receiver's"};
  fewer.shot_sampling = {"a reading needs the fields of both its current electrodes"};
  fewer.condensation = {"the earth is never mostly known"};
  return fewer;
}

Abilities Abilities::with_iterative_solves() const {
  Abilities fewer = *this;
  fewer.normal_equations = {
      "normal_equations needs a factorization, and solves are iterative here"};
  fewer.single_precision = fewer.condensation = {"solves are iterative"};
  return fewer;
}

Abilities Abilities::without_positions() const {
  Abilities fewer = *this;
  fewer.offsets = {"needs sources and receivers with positions"};
  return fewer;
}

}  // namespace pdeinv
