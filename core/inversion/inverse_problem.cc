#include "core/inversion/inverse_problem.h"

#include <algorithm>
#include <utility>

namespace pdeinv {
namespace {

// A robust misfit turns at this multiple of the median residual, so that the bulk of the data
// count as they would in least squares. Stored jobs depend on this number.
constexpr double kMedianResiduals = 1.5;

double typical_residual(const DataTerm& data, Stage stage, const StageState& state, const Vector& m,
                        Context& context) {
  stage.misfit = Misfit::kLeastSquares;
  stage.sampling = ShotSampling::kAll;
  const Evaluation at =
      evaluate_finite(*data.misfit(stage, state, {}, context), m, Curvature::kNone);
  const Experiments experiments = data.experiments(stage);
  std::vector<double> sizes;
  for (std::size_t i = 0; i < experiments.size(); ++i) {
    const Eigen::MatrixXd weighted =
        at.residuals[i]->data.cwiseAbs().cwiseProduct(experiments[i]->weights);
    std::copy_if(weighted.data(), weighted.data() + weighted.size(), std::back_inserter(sizes),
                 [](double size) { return size > 0; });
  }
  if (sizes.empty()) return 1;
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  return kMedianResiduals * *middle;
}

// A flat model has no variation to measure by, so it is credited with one edge across the domain,
// as high as the mean of its largest parameter.
double balanced_total_variation(const InverseProblem& problem, const Stage& stage,
                                const StageState& state, const Vector& m, Context& context) {
  double height = 0;
  for (int i = 0; i < problem.space->block_count(); ++i)
    height = std::max(height, problem.space->block(m, i).cwiseAbs().mean());
  const Regularization unit{.total_variation = 1,
                            .rounding = stage.regularization.rounding,
                            .is_of_change = stage.regularization.is_of_change};
  const double variation = std::max(
      make_regularizer(problem.space, problem.cells, unit)->evaluate(m, Curvature::kNone).value,
      height * problem.cells->differences.norm() / 2);
  const double misfit =
      evaluate_finite(*problem.data->misfit(stage, state, {}, context), m, Curvature::kNone).value;
  return variation > 0 ? stage.relative_total_variation * std::max(misfit, 0.0) / variation : 0;
}

}  // namespace

InverseProblem::InverseProblem(std::shared_ptr<const DataTerm> data_term,
                               std::shared_ptr<const ParameterSpace> parameters,
                               std::shared_ptr<const CellGraph> neighbours)
    : data(std::move(data_term)), space(std::move(parameters)), cells(std::move(neighbours)) {
  if (!cells) cells.reset(new CellGraph(make_cell_graph(space->grid())));
}

Box stage_box(const InverseProblem& problem, const Stage& stage, const Vector& m) {
  const ParameterSpace& space = *problem.space;
  Box box = space.box();
  for (int i = 0; i < space.block_count(); ++i) {
    const std::string& name = space.inverted(i).name;
    if (std::ranges::count(stage.held, name) == 0 && problem.data->constrains(stage, name))
      continue;
    if (box.lower.size() == 0)
      box = {Vector::Constant(m.size(), -HUGE_VAL), Vector::Constant(m.size(), INFINITY)};
    space.block(box.lower, i) = space.block(box.upper, i) = space.block(m, i);
  }
  return box;
}

void derive_scales(const InverseProblem& problem, const Stage& stage, const Vector& m,
                   StageState& state, Context& context) {
  problem.data->prepare_stage(stage, m, state, context);
  if (!std::ranges::all_of(state.lambda_scales, [](double scale) { return scale > 0; })) {
    state.lambda_scales.clear();
    throw NumericalError("the receivers record nothing, so lambda has no scale");
  }
  if (has_scale(stage.misfit) && !stage.misfit_scale && state.misfit_scale == 0)
    state.misfit_scale = typical_residual(*problem.data, stage, state, m, context);
  if (stage.relative_total_variation > 0 && !state.total_variation)
    state.total_variation = balanced_total_variation(problem, stage, state, m, context);
}

std::unique_ptr<Objective> make_prior_term(const InverseProblem& problem, const Stage& stage,
                                           const StageState& state) {
  std::vector<bool> skipped(problem.space->block_count());
  for (int i = 0; i < problem.space->block_count(); ++i)
    skipped[i] = !problem.data->constrains(stage, problem.space->inverted(i).name);
  return make_regularizer(problem.space, problem.cells, regularization_of(stage, state),
                          std::move(skipped));
}

std::unique_ptr<Objective> make_objective(const InverseProblem& problem, const Stage& stage,
                                          const StageState& state, const Shifts& shifts,
                                          Context& context) {
  return std::make_unique<Sum>(std::vector<std::shared_ptr<Objective>>{
      problem.data->misfit(stage, state, shifts, context), make_prior_term(problem, stage, state)});
}

}  // namespace pdeinv
