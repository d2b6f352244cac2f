#include "core/inversion/steady_data_term.h"

#include "common/spread_rows.h"
#include "core/formulation/propagator.h"
#include "core/formulation/simulation.h"
#include "core/formulation/steady_jacobian.h"
#include "core/formulation/weighted_jacobian.h"
#include "core/inversion/comparison.h"
#include "core/inversion/cross_validation.h"
#include "core/inversion/receiver_weights.h"
#include "core/physics/weighted_rows.h"

namespace pdeinv {
namespace {

// The real and imaginary parts of a matrix's entries, on the pattern of `a`.
Vector entries_on(const SparseMatrix& a, const SparseMatrix& matrix) {
  const SparseMatrix padded = 0.0 * a + matrix;
  return Eigen::Map<const Vector>(reinterpret_cast<const double*>(padded.valuePtr()),
                                  2 * padded.nonZeros());
}

// For each receiver, the geometric mean over what it recorded; infinite if that is nothing.
Eigen::ArrayXd typical_amplitudes(const Data& predicted, const Eigen::MatrixXd& weights) {
  const Eigen::ArrayXX<bool> is_used = weights.array() > 0 && predicted.array() != 0.0;
  const Eigen::ArrayXd counts = is_used.cast<double>().rowwise().sum();
  const Eigen::ArrayXd sums = is_used.select(predicted.array().abs().log(), 0).rowwise().sum();
  return (counts > 0).select((sums / counts).exp(), INFINITY);
}

// The stage's i-th experiment, with the state's receiver weights taken out if it has any.
std::shared_ptr<const Experiment> calibrated(std::shared_ptr<const Experiment> experiment,
                                             const Stage& stage, const StageState& state, Index i) {
  if (state.receiver_weights.size() == 0) return experiment;
  return std::make_shared<Experiment>(
      without_receiver_weights(*experiment, state.receiver_weights.col(i), stage));
}

// Those of the evaluation, if it has them for every shot.
std::vector<Data> unit_predictions(const Experiments& experiments, const Stage& stage,
                                   const Vector& m, const Evaluation& at, Context& context) {
  if (stage.sampling != ShotSampling::kAll || at.residuals.empty() ||
      at.residuals.front()->exact.size() == 0)
    return predict_data(experiments, m, context);
  std::vector<Data> unit;
  for (const auto& residuals : at.residuals) unit.push_back(residuals->exact);
  return unit;
}

}  // namespace

// Rows that have been eliminated can be given no weights.
std::shared_ptr<const Physics> SteadyDataTerm::physics_of(const Stage& stage, int index) const {
  const std::shared_ptr<const Physics>& whole = experiments_[index]->physics;
  auto weighted = stage.has_lambda() ? with_weighted_rows(whole) : whole;
  const bool is_condensed = stage.condenses && weighted == whole && !shortcuts_.condensed.empty() &&
                            shortcuts_.condensed[index];
  return is_condensed ? shortcuts_.condensed[index] : weighted;
}

std::shared_ptr<const Experiment> SteadyDataTerm::as_solved(Experiment experiment,
                                                            const Stage& stage,
                                                            const StageState& state, int index,
                                                            Context& context) const {
  experiment.precision = precision_of(stage, state);
  if (shortcuts_.coarse && state.mesh_model.size() > 0 &&
      experiment.physics == experiments_[index]->physics)
    shortcuts_.coarse->move(experiment, index, stage.points_per_wavelength, state.mesh_model,
                            context);
  return std::make_shared<Experiment>(std::move(experiment));
}

bool SteadyDataTerm::has_outgrown_meshes(const Stage& stage, const StageState& state,
                                         const Vector& m) const {
  return shortcuts_.coarse && state.mesh_model.size() > 0 &&
         std::ranges::any_of(stage.experiments, [&](int index) {
           return shortcuts_.coarse->has_outgrown(index, state.mesh_model, m);
         });
}

std::shared_ptr<const Experiment> SteadyDataTerm::with_all_shots(const Stage& stage,
                                                                 int index) const {
  const auto physics = physics_of(stage, index);
  const bool is_phase = stage.misfit == Misfit::kPhase;
  if (!stage.limits_offsets() && !is_phase && physics == experiments_[index]->physics &&
      stage.precision == experiments_[index]->precision)
    return experiments_[index];
  auto own = std::make_shared<Experiment>(*experiments_[index]);
  own->precision = stage.precision;
  if (is_phase && own->phase_weights.size() > 0) own->weights = own->phase_weights;
  if (physics != own->physics) {
    own->physics = physics;
    own->sources = physics->layout().sources;
  }
  if (stage.limits_offsets()) {
    const auto offsets = offsets_.array();
    own->weights = (offsets >= stage.selection.min_offset && offsets <= stage.selection.max_offset)
                       .select(own->weights, 0);
  }
  return own;
}

std::shared_ptr<const Experiment> SteadyDataTerm::experiment(const Stage& stage, int index) const {
  auto whole = with_all_shots(stage, index);
  if (held_out_.empty()) return whole;
  return std::make_shared<Experiment>(without_shots(*whole, held_out_));
}

std::vector<Index> SteadyDataTerm::validation_shots(const Stage& stage,
                                                    const StageState& state) const {
  if (!is_validating(stage, state)) return {};
  const auto whole = experiment(stage, stage.experiments.front());
  std::vector<Index> live;
  for (Index shot = 0; shot < whole->weights.cols(); ++shot) {
    if (!whole->weights.col(shot).isZero(0)) live.push_back(shot);
  }
  std::vector<Index> chosen = spread_rows(std::ssize(live), kValidationShare);
  for (Index& shot : chosen) shot = live[shot];
  return chosen;
}

std::shared_ptr<const Experiment> SteadyDataTerm::fitted_experiment(const Stage& stage,
                                                                    const StageState& state,
                                                                    int index) const {
  if (!is_validating(stage, state)) return experiment(stage, index);
  return std::make_shared<Experiment>(
      without_shots(*experiment(stage, index), validation_shots(stage, state)));
}

PredictionScores SteadyDataTerm::score_unfitted_shots(const Stage& stage, const StageState& state,
                                                      const Vector& m, const Evaluation& at,
                                                      Context& context) const {
  if (held_out_.empty() && !is_validating(stage, state)) return {};
  const std::vector<Data> unit = unit_predictions(experiments(stage), stage, m, at, context);
  const auto share_left = [&](const std::vector<Index>& shots) -> std::optional<double> {
    Energies sum;
    for (Index i = 0; i < std::ssize(unit); ++i) {
      const auto whole = calibrated(with_all_shots(stage, stage.experiments[i]), stage, state, i);
      const Gather gather = compare(only_shots(*whole, shots), unit[i], stage);
      sum += {.data = gather.measured.squaredNorm(), .result = residual_energy(gather)};
    }
    return sum.data > 0 ? std::optional(std::sqrt(sum.result / sum.data)) : std::nullopt;
  };
  return {share_left(held_out_), share_left(validation_shots(stage, state))};
}

Experiments SteadyDataTerm::experiments(const Stage& stage) const {
  Experiments chosen;
  for (const int index : stage.experiments) chosen.push_back(experiment(stage, index));
  return chosen;
}

Abilities SteadyDataTerm::abilities() const {
  const Physics& physics = *experiments_.front()->physics;
  Abilities all = Abilities::of_steady_state();
  if (physics.has_readings()) all = all.with_readings();
  return physics.layout().is_iterative ? all.with_iterative_solves() : all;
}

void SteadyDataTerm::prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                                   Context& context) const {
  const auto is_on_whole_mesh = [&](int index) {
    return physics_of(stage, index) == experiments_[index]->physics;
  };
  if (stage.points_per_wavelength > 0 && shortcuts_.coarse && state.mesh_model.size() == 0 &&
      std::ranges::any_of(stage.experiments, is_on_whole_mesh))
    state.mesh_model = m;
  if (stage.estimates_receivers && state.receiver_weights.size() == 0) {
    const std::vector<Data> unit = predict_data(experiments(stage), m, context);
    state.receiver_weights.resize(unit.front().rows(), std::ssize(unit));
    for (Index i = 0; i < std::ssize(unit); ++i)
      state.receiver_weights.col(i) = estimate_receiver_weights(
          *fitted_experiment(stage, state, stage.experiments[i]), unit[i], stage);
  }
  if (stage.formulation == FormulationKind::kReduced || !state.lambda_scales.empty()) return;
  Vector scales = Vector::Zero(std::ssize(stage.experiments));
  Stage at_all_offsets = stage;
  at_all_offsets.selection = {};
  Division division(context, scales.size());
  division.for_each(scales.size(), [&](Index i) {
    const int index = stage.experiments[i];
    const auto whole =
        as_solved(*experiment(at_all_offsets, index), stage, state, index, division.context());
    Factorizer factorizer(division.context(), *whole->physics, whole->precision);
    const Propagator a(*whole->physics, m, factorizer);
    Vector weights = whole->receiver_weights();
    if (stage.misfit == Misfit::kPhase)
      weights.array() /= typical_amplitudes(a.predict(whole->sources), whole->weights);
    scales[i] = a.lambda_scale(weights);
  });
  division.gather(scales);
  state.lambda_scales.assign(scales.begin(), scales.end());
}

std::shared_ptr<Objective> SteadyDataTerm::misfit(const Stage& stage, const StageState& state,
                                                  const Shifts& shifts, Context& context) const {
  const auto make_term = [&](Index i, Context& own) -> std::shared_ptr<Objective> {
    const int index = stage.experiments[i];
    const auto sample =
        sample_shots(as_solved(*calibrated(fitted_experiment(stage, state, index), stage, state, i),
                               stage, state, index, own),
                     stage.sampling, stage.shots, {stage.seed, index, state.round});
    FormulationOptions options{
        .lambda = penalty_weight(stage, state, i),
        .fit = {stage.estimation, stage.misfit, stage.misfit_scale.value_or(state.misfit_scale)},
        .hold_fields = stage.hold_fields};
    if (stage.route == PenaltyRoute::kConjugateGradients) options.data_cg = stage.data_cg;
    if (stage.formulation == FormulationKind::kAugmentedLagrangian)
      options.shift = shifts.empty() ? std::make_shared<Residuals>() : shifts[i];
    const bool is_normal = stage.has_lambda() && stage.route == PenaltyRoute::kNormalEquations;
    return (is_normal ? make_normal_equations : make_data_space)(sample, options, own);
  };
  return make_shared_sum(std::ssize(stage.experiments), make_term, context);
}

LinearizedMisfit SteadyDataTerm::linearize_misfit(const Stage& stage, const StageState& state,
                                                  const Vector& m, Context& context) const {
  const Experiments chosen = experiments(stage);
  std::vector<std::shared_ptr<const Physics>> frequencies;
  for (const auto& own : chosen) frequencies.push_back(own->physics);
  const auto plain =
      std::make_shared<SteadyJacobian>(frequencies, m, stage.precision, stage.hold_fields, context);
  const FitOptions options{stage.estimation, stage.misfit,
                           stage.misfit_scale.value_or(state.misfit_scale)};
  const Index size = plain->layout().band_size();
  LinearizedMisfit result{nullptr, Vector(plain->layout().size()),
                          Eigen::ArrayX<bool>(plain->layout().size())};
  std::vector<WeightedJacobian::Band> bands;
  double data_energy = 0;
  for (Index i = 0; i < std::ssize(chosen); ++i) {
    const auto own = calibrated(chosen[i], stage, state, i);
    Data unit = plain->predict(i);
    if (own->baseline.size() > 0) unit -= own->baseline;
    const DataFit fit({}, own->weights, unit, own->data, options);
    const Data gains = fit.weights() * fit.c.asDiagonal();
    const Data residual = fit.weights().cwiseProduct(fit.e);
    bands.push_back({gains, gains.cwiseProduct(unit)});
    data_energy += (bands.back().fitted + residual).squaredNorm();
    result.residual.segment(i * size, size) = to_parts(residual).reshaped();
    result.is_fitted.segment(i * size, size) =
        to_parts(Complex(1, 1) * fit.weights()).reshaped().array() > 0;
  }
  // A phase or a real datum is one number, and any other is two.
  const bool is_real = result.residual(Eigen::seq(1, Eigen::last, 2)).isZero(0) &&
                       chosen.front()->data.imag().isZero(0);
  const double independent = std::max(1.0, static_cast<double>(result.is_fitted.count()) /
                                               (is_real || stage.misfit == Misfit::kPhase ? 2 : 1));
  result.noise = result.residual.norm() / std::sqrt(independent);
  result.signal = std::sqrt(data_energy / independent);
  result.jacobian = std::make_shared<WeightedJacobian>(plain, std::move(bands), options);
  return result;
}

std::shared_ptr<const DataTerm> SteadyDataTerm::with_synthetic_data(const Stage& stage,
                                                                    const StageState& state,
                                                                    const Vector& m,
                                                                    Context& context) const {
  Experiments fitted = experiments_;
  for (Index i = 0; i < std::ssize(stage.experiments); ++i) {
    const int index = stage.experiments[i];
    auto exact = std::make_shared<Experiment>(*experiments_[index]);
    exact->data = predict_data({exact}, m, context).front();
    if (state.receiver_weights.size() > 0)
      exact->data = state.receiver_weights.col(i).asDiagonal() * exact->data;
    fitted[index] = std::move(exact);
  }
  return std::make_shared<SteadyDataTerm>(std::move(fitted), offsets_, held_out_);
}

std::vector<Check> SteadyDataTerm::check_operators(const Stage& stage, const Vector& m,
                                                   const Vector& dm, RandomVectors& random,
                                                   Context& context) const {
  const auto first = experiment(stage, stage.experiments.front());
  const Physics& physics = *first->physics;
  const Fields u = random.complex(physics.unknowns());
  const Fields v = random.complex(physics.unknowns());
  const Data y = random.complex(physics.receiver_count());
  const SparseMatrix da = physics.derivative(m, dm);
  const SparseMatrix pattern = physics.matrix(m) + da;
  Factorizer factorizer(context, physics);
  const Propagator solver(physics, m, factorizer);
  return {check_slope(
              "derivative of A",
              [&](double t) { return entries_on(pattern, physics.matrix(m + t * dm)); },
              entries_on(pattern, da)),
          check_equal("adjoint of G", field_dots(Fields(da * u), v)[0].real(),
                      physics.correlate(m, u, v).dot(dm)),
          check_equal("adjoint of PA⁻¹", field_dots(y, solver.record(u))[0],
                      field_dots(solver.backpropagate(y), u)[0])};
}

}  // namespace pdeinv
