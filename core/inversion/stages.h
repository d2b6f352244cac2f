#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/formulation/formulation.h"
#include "core/formulation/trace_survey.h"
#include "core/formulation/workload.h"
#include "core/model/regularization.h"
#include "core/optimize/optimizer.h"

namespace pdeinv {

enum class FormulationKind { kReduced, kPenalty, kAugmentedLagrangian, kAllAtOnce };

enum class PreconditionerKind { kNone, kRegularizer, kDiagonal, kSmoothedDiagonal };

enum class CrossValidation { kNone, kIfNeeded, kAlways };

// How a stage treats its target for χ².
enum class Discrepancy {
  kBelow,      // It stops at the first χ² that is under the target, or within 5% of it.
  kWithin,     // It raises the regularization again if χ² has passed the target.
  kEstimated,  // Likewise, but the errors are only a lower limit, and are raised to the noise.
};

// One objective, and how to minimize it. A stage runs in rounds, and between two of them λ, the
// multipliers or the sample of shots may change.
struct Stage {
  std::vector<int> experiments;  // Indices into the data term's.
  FormulationKind formulation = FormulationKind::kPenalty;
  PenaltyRoute route = PenaltyRoute::kDataSpace;

  CgOptions data_cg{1e-4, 500};  // Of kConjugateGradients.
  bool hold_fields = true;

  // For each round, relative to ‖PA⁻¹‖₂² at the stage's first model. The last one stays.
  std::vector<double> lambdas{0.01};
  bool continuation = false;      // Each round has ten times the λ of the one before.
  bool data_multipliers = false;  // The augmented Lagrangian shifts d as well as q.

  SourceEstimation estimation = SourceEstimation::kNone;
  Misfit misfit = Misfit::kLeastSquares;
  std::optional<double> misfit_scale;  // Left out, it follows from the first residuals.

  TraceSelection selection;  // In the frequency domain, only its offsets count.
  ShotSampling sampling = ShotSampling::kAll;
  Index shots = 1;
  std::int64_t seed = 0;

  Regularization regularization;
  // If positive, β makes the total variation this share of the data term at the first model.
  double relative_total_variation = 0;
  OptimizerOptions optimizer;
  PreconditionerKind preconditioner = PreconditionerKind::kNone;
  std::vector<double> smoothing_lengths{0};  // Of kSmoothedDiagonal: for each axis, or one for all.

  int round_iterations = 5;
  // On ‖∇φ‖₂. Left out, it is kRelativeGradientTolerance times the stage's first ‖∇φ‖₂.
  std::optional<double> gradient_tolerance;
  int max_iterations = 50;
  // If positive, the regularization is lowered every round_iterations until χ² comes down to this.
  double target_chi2 = 0;
  bool reports_chi2 = false;

  std::vector<std::string> held;     // The names of parameters that this stage leaves as they are.
  double parameter_correlation = 0;  // Of kSmoothedDiagonal.

  // Whether each receiver has a complex weight at each frequency, estimated as a round begins.
  bool estimates_receivers = false;

  CrossValidation cross_validation = CrossValidation::kNone;

  Discrepancy discrepancy = Discrepancy::kBelow;
  // If positive, large residuals get less weight. Data that no model brings within this multiple of
  // the typical residual are left out.
  double outlier_threshold = 0;
  // Where each parameter has data of its own: the one whose data are fitted. Empty for the first.
  std::string fits;

  Precision precision = Precision::kDouble;
  // If positive, each frequency is solved on a mesh with so many points in its shortest wavelength,
  // where that is coarser than the model's grid.
  double points_per_wavelength = 0;
  // Whether the fixed cells are eliminated by static condensation, if they are most of the model.
  bool condenses = false;
  // If positive, the stage stops once kGainIterations iterations lower its objective by less than
  // this fraction of the whole decrease so far.
  double min_gain = 0;

  bool cross_validates() const { return cross_validation != CrossValidation::kNone; }
  bool has_lambda() const {
    return formulation == FormulationKind::kPenalty ||
           formulation == FormulationKind::kAugmentedLagrangian;
  }
  bool limits_offsets() const {
    return selection.min_offset > 0 || !std::isinf(selection.max_offset);
  }
  double lambda(int round) const;
};

inline constexpr double kRelativeGradientTolerance = 1e-4;  // Stored jobs depend on this number.

inline constexpr int kGainIterations = 5;  // Stored jobs depend on this number too.

enum class StopReason {
  kNone,
  kGradientTolerance,
  kMaxIterations,
  kNoProgress,
  kTargetChi2,
  kCrossValidation,
  kMinGain,
  kEnoughRank,  // This and the next end the task uncertainty.
  kMaxRank
};

// How far a stage has come in choosing its regularization by χ².
struct Cooling {
  double chi2 = 0;   // Of the latest model.
  double scale = 1;  // Multiplies every weight.
  // When it was last changed, and χ² then.
  int iteration = 0;
  double earlier_chi2 = 0;
  int idle = 0;              // How many changes in a row have not helped.
  double earlier_scale = 0;  // Before that change; zero if there has been none.
  bool is_screened = false;  // Outliers have been sought, and left out.
  // Set once only noise is left: the ratio of that noise to the given errors. It is one if the
  // target was reached first.
  std::optional<double> error_scale;
  double first_chi2 = 0;  // Of the bulk of the data, in the stage's first model.
};

// How far a stage has come in choosing its regularization by cross-validation.
struct Validation {
  // The smallest relative residual of the validation shots so far, the scale of the regularization
  // that gave it, and the number of steps that had been taken at that scale.
  double best_score = INFINITY;
  double best_scale = 1;
  int best_steps = 0;
  bool is_settled = false;  // The choice is made, and all shots are fitted.
  int last_iteration = 0;   // Of the stage, once it is settled; zero for no limit.
};

// What a stage derived from its first model, and how far it has come.
struct StageState {
  std::vector<double> lambda_scales;  // ‖PA⁻¹‖₂² for each experiment.
  double first_gradient_norm = 0;     // Zero until the objective has been evaluated.
  int iterations = 0;
  StopReason stop_reason = StopReason::kNone;
  double first_constraint_residual = 0;
  double misfit_scale = 0;
  int round = 0;
  int round_iterations = 0;
  bool stalled = false;                   // The last iteration found no step.
  std::optional<double> total_variation;  // β, from Stage::relative_total_variation.
  Cooling cooling;
  Eigen::MatrixXd wavelets;  // If they are estimated, in the time domain.
  Data receiver_weights;     // If they are estimated: receivers × the stage's experiments.
  Validation validation;
  Vector data_weights;  // With an outlier_threshold: for each datum, from 0 to 1.
  // The model that its coarse meshes are made for, and in which their data are made exact. It is
  // empty without those, and once the next stage has begun.
  Vector mesh_model;
  // Whether the stage is so near its minimum that single precision would limit it.
  bool needs_double = false;
  std::vector<double> recent_objectives;  // With a min_gain: the first, and the last few.
};

// The precision to solve in: the stage's own, except that Precision::kAdaptive becomes double where
// single precision would not be accurate enough.
Precision precision_of(const Stage& stage, const StageState& state);

// The precision of the solves that report on a stage's result: double, unless single is forced.
inline Precision reported_precision(const Stage& stage) {
  return stage.precision == Precision::kSingle ? Precision::kSingle : Precision::kDouble;
}

// Whether the stage leaves its validation shots unfitted in this state.
bool is_validating(const Stage& stage, const StageState& state);

double gradient_tolerance(const Stage& stage, const StageState& state);

Regularization regularization_of(const Stage& stage, const StageState& state);

// For each set of data that the stages fit, the position of the last one that does. The first set
// comes first.
std::vector<std::size_t> last_stage_of_each_fit(std::span<const Stage> stages);

// The stop reason of the run. It is that of the last stage begun, unless the fit of some set of
// data ran out of iterations or made no progress.
StopReason stop_reason_of(std::span<const Stage> stages, std::span<const StageState> states);

using Shifts = std::vector<std::shared_ptr<const Residuals>>;  // One per experiment, or none.

// λ for one of the stage's experiments in the state's round; infinite if the formulation has none.
double penalty_weight(const Stage& stage, const StageState& state, Index experiment);

}  // namespace pdeinv
