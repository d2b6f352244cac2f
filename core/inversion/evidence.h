#pragma once

#include <optional>
#include <span>
#include <string>

#include "core/inversion/run.h"

// What can be measured about a result without knowing the true model. It takes exact solves in
// the start, in the result, and in up to two results with a simpler change.
namespace pdeinv {

struct Evidence {
  // ‖weighted residual‖/‖weighted data‖. NaN if the data are all zero.
  double unexplained = 0;
  double start_unexplained = 0;

  std::optional<Energies> held_out;  // If there are such shots, with data.

  // These are as in DataEvidence, with the bands from low to high.
  Energies total;
  std::vector<BandFit> bands;
  double independent_data = 0;
  std::optional<double> chi2;
  std::optional<double> data_span;
  std::optional<double> relative_error;
  double left_out = 0;

  // Set if the stage found that only noise is left: the ratio of that noise to the given errors.
  std::optional<double> error_scale;
  bool estimates_errors = false;  // If so, target_chi2 has been raised with the errors.

  // The share of the residual's energy that the worst hundredth of the data hold.
  double outlier_share = 0;
  double target_chi2 = 1;

  bool fits_phases = false;  // Then weak and scattered waves count as much as the strong ones.
  bool has_moved = false;
  // The parameter with the largest share of its free cells at a bound, and that share. Cells that
  // began at a bound do not count.
  std::string parameter_at_bounds;
  double share_at_bounds = 0;
  // Metres: smoothing over this length takes half the norm from the change in the model. Infinite
  // if the change is mostly uniform, or the model has no geometry; `smoothed` is then unknown.
  double change_length = INFINITY;
  // The axis of a trend that holds half of the change. Without one `detrended` is unknown.
  std::optional<int> trend_axis;
  double change_span = 0;  // The range of the change in the first parameter that was inverted.

  Resolution resolution;
  double resolvable_cells = 0;  // How many numbers about the model the data could hold.
};

// The evidence on all data that were fitted by the stages that `state` has begun. At least one must
// have begun. Where parameters have data of their own, it covers those of the last stage. The
// solves are not counted in `context`.
Evidence gather_evidence(const InverseProblem& problem, const SurveyFacts& facts,
                         std::span<const Stage> stages, const RunState& state,
                         const Context& context);

}  // namespace pdeinv
