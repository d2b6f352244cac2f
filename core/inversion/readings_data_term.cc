#include "core/inversion/readings_data_term.h"

#include <algorithm>
#include <random>

#include "common/median.h"
#include "core/formulation/readings_jacobian.h"

namespace pdeinv {
namespace {

constexpr int kSensitivityProbes = 16;

Linearization linearized(const std::shared_ptr<const ReadingsFit>& fit, const Vector& weights,
                         bool is_stored, Context& context) {
  const Vector squares = weights.cwiseAbs2();
  if (is_stored) {
    return {[=](const Vector& dx) { return fit->stored_normal_product(squares, dx); },
            [=](const Vector& y) { return fit->stored_adjoint(weights.cwiseProduct(y)); }};
  }
  return {[=, &context](const Vector& dx) {
            context.pde_solves += 2;
            return fit->adjoint(squares.cwiseProduct(fit->derivative(dx)));
          },
          [=](const Vector& y) { return fit->adjoint(weights.cwiseProduct(y)); }};
}

class LogRatioMisfit final : public Objective {
 public:
  struct Options {
    Vector weights;
    bool stores_sensitivities = false;
    bool needs_illumination = false;
    Precision precision = Precision::kDouble;
  };

  LogRatioMisfit(const EarthResponse& earth, const ReadingSet& set, Options options,
                 Context& context)
      : earth_(earth), set_(set), options_(std::move(options)), context_(context) {}

  bool admits(const Vector& m) const override { return ReadingsFit::admits(earth_, set_, m); }

  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const auto fit =
        std::make_shared<const ReadingsFit>(earth_, set_, m, context_, options_.precision);
    const Vector weighted = options_.weights.cwiseProduct(fit->log_residuals());
    context_.pde_solves += 2;
    Evaluation result{
        .value = weighted.squaredNorm() / 2,
        .gradient = fit->adjoint(options_.weights.cwiseProduct(weighted)),
        .illumination = options_.needs_illumination ? fit->illumination() : Vector::Zero(m.size()),
        .squared_misfit = weighted.squaredNorm()};
    if (curvature != Curvature::kNone) {
      result.hessian =
          linearized(fit, options_.weights, options_.stores_sensitivities, context_).normal_product;
    }
    return result;
  }

 private:
  const EarthResponse& earth_;
  const ReadingSet& set_;
  Options options_;
  Context& context_;
};

}  // namespace

ReadingsDataTerm::ReadingsDataTerm(std::shared_ptr<const EarthResponse> earth,
                                   std::vector<ReadingSet> sets, bool is_exact)
    : earth_(std::move(earth)),
      physics_(in_log_conductivity(earth_->pde(), earth_->maps())),
      sets_(std::move(sets)),
      is_exact_(is_exact) {}

std::size_t ReadingsDataTerm::set_of(const Stage& stage) const {
  if (stage.fits.empty()) return 0;
  const auto found = std::ranges::find(sets_, stage.fits, &ReadingSet::parameter);
  if (found == sets_.end()) throw std::invalid_argument("there are no readings of " + stage.fits);
  return found - sets_.begin();
}

Vector ReadingsDataTerm::weights_of(const StageState& state) const {
  return state.data_weights.size() > 0 ? state.data_weights
                                       : Vector::Ones(sets_.front().values.size());
}

SteadyDataTerm ReadingsDataTerm::resistances(const StageState& state) const {
  const ReadingSet& set = sets_.front();
  const Vector weights =
      weights_of(state).cwiseQuotient(set.values.cwiseAbs().cwiseProduct(set.errors));
  return SteadyDataTerm(
      {std::make_shared<Experiment>(physics_, set.values.cast<Complex>(), weights)});
}

bool ReadingsDataTerm::stores_sensitivities(const Stage& stage) const {
  return stage.hold_fields && !is_exact_;
}

ReadingsFit ReadingsDataTerm::fit(const Stage& stage, const Vector& m, Context& context) const {
  return {*earth_, sets_[set_of(stage)], m, context, stage.precision};
}

// For z of random signs, the mean of (Jᵀwz)² is the diagonal of Jᵀw²J.
Vector ReadingsDataTerm::sensitivity(const Stage& stage, const StageState& state, const Vector& m,
                                     Context& context) const {
  const ReadingsFit at = fit(stage, m, context);
  std::mt19937 random;
  Vector squares = Vector::Zero(m.size());
  for (int probe = 0; probe < kSensitivityProbes; ++probe) {
    Vector signs = weights_of(state);
    for (double& sign : signs) sign *= random() % 2 == 0 ? 1 : -1;
    squares += at.adjoint(signs).cwiseAbs2();
  }
  return (squares / kSensitivityProbes).cwiseSqrt();
}

void ReadingsDataTerm::prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                                     Context& context) const {
  if (stage.misfit != Misfit::kLogRatio) resistances(state).prepare_stage(stage, m, state, context);
}

std::shared_ptr<Objective> ReadingsDataTerm::misfit(const Stage& stage, const StageState& state,
                                                    const Shifts& shifts, Context& context) const {
  if (stage.misfit != Misfit::kLogRatio) {
    // Its objective refers to it, and so is handed out as a part of it.
    const auto owner = std::make_shared<std::pair<SteadyDataTerm, std::shared_ptr<Objective>>>(
        resistances(state), nullptr);
    owner->second = owner->first.misfit(stage, state, shifts, context);
    return {owner, owner->second.get()};
  }
  const bool has_diagonal = stage.preconditioner == PreconditionerKind::kDiagonal ||
                            stage.preconditioner == PreconditionerKind::kSmoothedDiagonal;
  return std::make_shared<LogRatioMisfit>(
      *earth_, sets_[set_of(stage)],
      LogRatioMisfit::Options{weights_of(state), stores_sensitivities(stage), has_diagonal,
                              precision_of(stage, state)},
      context);
}

Experiments ReadingsDataTerm::experiments(const Stage& stage) const {
  return stage.misfit == Misfit::kLogRatio ? Experiments() : resistances().experiments(stage);
}

bool ReadingsDataTerm::constrains(const Stage& stage, const std::string& parameter) const {
  const std::size_t set = set_of(stage);
  return parameter == sets_[set].parameter || (set == 0 && parameter == EarthMaps::kWater);
}

DataResiduals ReadingsDataTerm::exact_residuals(const Stage& stage, const Vector& m,
                                                Context& context) const {
  const ReadingsFit at = fit(stage, m, context);
  const auto is_lacking = sets_[set_of(stage)].values.array().isNaN();
  return {is_lacking.select(NAN, at.residuals()), is_lacking.select(NAN, at.log_residuals())};
}

Linearization ReadingsDataTerm::linearize(const Stage& stage, const StageState& state,
                                          const Vector& m, Context& context) const {
  return linearized(std::make_shared<ReadingsFit>(fit(stage, m, context)), weights_of(state),
                    stores_sensitivities(stage), context);
}

LinearizedMisfit ReadingsDataTerm::linearize_misfit(const Stage& stage, const StageState& /*state*/,
                                                    const Vector& m, Context& context) const {
  const auto jacobian = std::make_shared<ReadingsJacobian>(earth_, sets_, m, stage.precision,
                                                           stores_sensitivities(stage), context);
  const Index readings = jacobian->layout().values;
  LinearizedMisfit result{jacobian, Vector(jacobian->layout().size()),
                          Eigen::ArrayX<bool>(jacobian->layout().size())};
  for (Index set = 0; set < std::ssize(sets_); ++set) {
    result.residual.segment(set * readings, readings) = -jacobian->fit(set).log_residuals();
    result.is_fitted.segment(set * readings, readings) = !sets_[set].values.array().isNaN();
  }
  result.noise = result.residual.norm() / std::sqrt(result.is_fitted.count());
  result.signal = sets_.front().errors.cwiseInverse().norm() / std::sqrt(readings);
  return result;
}

std::shared_ptr<const DataTerm> ReadingsDataTerm::with_synthetic_data(const Stage& stage,
                                                                      const StageState& /*state*/,
                                                                      const Vector& m,
                                                                      Context& context) const {
  std::vector<ReadingSet> sets = sets_;
  Vector& values = sets[set_of(stage)].values;
  values = values.array().isNaN().select(NAN, fit(stage, m, context).predicted());
  return std::make_shared<ReadingsDataTerm>(earth_, std::move(sets), is_exact_);
}

std::vector<Check> ReadingsDataTerm::check_operators(const Stage& stage, const Vector& m,
                                                     const Vector& dm, RandomVectors& random,
                                                     Context& context) const {
  std::vector<Check> checks;
  if (set_of(stage) == 0) checks = resistances().check_operators(stage, m, dm, random, context);
  if (stage.misfit != Misfit::kLogRatio) return checks;
  const ReadingsFit at = fit(stage, m, context);
  const Vector change = at.derivative(dm);
  const Vector y = random.real(change.size());
  checks.push_back(check_slope(
      "derivative of the readings",
      [&](double t) { return fit(stage, m + t * dm, context).log_residuals(); }, change));
  checks.push_back(check_equal("adjoint of the readings", y.dot(change), at.adjoint(y).dot(dm)));
  return checks;
}

DataEvidence ReadingsDataTerm::measure_fit(const FitRequest& request, Context& context) const {
  const Stage& stage = request.stages.back();
  if (stage.misfit != Misfit::kLogRatio && stage.outlier_threshold == 0)
    return resistances().measure_fit(request, context);
  const ReadingSet& set = sets_[set_of(stage)];
  const Eigen::ArrayX<bool> is_kept =
      weights_of(request.states.back()).array() > 0 && !set.values.array().isNaN();
  const auto kept = [&](const Vector& all) -> Vector { return is_kept.select(all, 0); };
  const auto energy = [&](const std::optional<Vector>& m) {
    return m ? kept(fit(stage, *m, context).residuals()).squaredNorm() : 0;
  };
  const bool is_relative = set.kind == ReadingKind::kResistance || set.kind == ReadingKind::kRatio;
  const Vector result = kept(fit(stage, request.result, context).residuals()).cwiseAbs2();
  const DataResiduals start = exact_residuals(stage, request.start, context);
  DataEvidence evidence{.residual_energies = {result.begin(), result.end()},
                        .independent_data = static_cast<double>(is_kept.count())};
  evidence.total = evidence.plain = {
      .data = kept(is_relative ? Vector(set.errors.cwiseInverse())
                               : set.values.cwiseQuotient(set.errors))
                  .squaredNorm(),
      .start = kept(start.plain).squaredNorm(),
      .result = result.sum(),
      .smoothed = energy(request.smoothed),
      .detrended = energy(request.detrended),
      .noise = std::min(result.sum(), request.target_chi2 * evidence.independent_data)};
  evidence.bands = {{.energies = evidence.total}};
  evidence.chi2 = result.sum() / evidence.independent_data;
  evidence.left_out =
      1 - evidence.independent_data / static_cast<double>((!set.values.array().isNaN()).count());
  if (is_relative) evidence.relative_error = median({set.errors.begin(), set.errors.end()});
  if (set.kind == ReadingKind::kResistance) {
    const Eigen::ArrayXd logs = start.symmetric.cwiseProduct(set.errors);
    evidence.data_span =
        is_kept.select(logs, -HUGE_VAL).maxCoeff() - is_kept.select(logs, HUGE_VAL).minCoeff();
  }
  return evidence;
}

}  // namespace pdeinv
