#include "core/inversion/transient_data_term.h"

namespace pdeinv {

Eigen::MatrixXd TransientDataTerm::wavelets(const Stage& stage, const Vector& m,
                                            Context& context) const {
  if (stage.estimation == SourceEstimation::kNone) return {};
  return TraceFit(*survey_, stage.selection, {}, context)
      .estimate_wavelets(m, stage.estimation == SourceEstimation::kPerShot);
}

std::vector<Traces> TransientDataTerm::predict(const Eigen::MatrixXd& wavelets, const Vector& m,
                                               Context& context) const {
  return TraceFit(*survey_, {}, wavelets, context).predict(m);
}

void TransientDataTerm::prepare_stage(const Stage& stage, const Vector& m, StageState& state,
                                      Context& context) const {
  if (state.wavelets.size() == 0) state.wavelets = wavelets(stage, m, context);
  if (stage.has_lambda() && state.lambda_scales.empty())
    state.lambda_scales = {TraceFit(*survey_, stage.selection, {}, context).lambda_scale(m)};
}

std::shared_ptr<Objective> TransientDataTerm::misfit(const Stage& stage, const StageState& state,
                                                     const Shifts& /*shifts*/,
                                                     Context& context) const {
  return TraceFit(*survey_, stage.selection, state.wavelets, context)
      .objective(penalty_weight(stage, state, 0), stage.data_cg);
}

LinearizedMisfit TransientDataTerm::linearize_misfit(const Stage& stage, const StageState& state,
                                                     const Vector& m, Context& context) const {
  return TraceFit(*survey_, stage.selection, state.wavelets, context).linearize(m);
}

std::shared_ptr<const DataTerm> TransientDataTerm::with_synthetic_data(const Stage& /*stage*/,
                                                                       const StageState& state,
                                                                       const Vector& m,
                                                                       Context& context) const {
  auto fitted = std::make_shared<TraceSurvey>(*survey_);
  fitted->data = predict(state.wavelets, m, context);
  return std::make_shared<TransientDataTerm>(std::move(fitted));
}

std::vector<Check> TransientDataTerm::check_operators(const Stage& stage, const Vector& m,
                                                      const Vector& dm, RandomVectors& random,
                                                      Context& context) const {
  const TraceSurvey& survey = *survey_;
  const auto solver = survey.evolution->at(m, context.poll);
  const auto traces = [&]() -> Traces {
    return random.real(survey.data[0].size())
        .reshaped(survey.sampling.samples, survey.weights.rows());
  };
  const Traces y = traces();
  double forward = 0;
  const Vector back = solver
                          ->pull_back({0, survey.wavelets.col(0)}, &dm,
                                      [&](const Traces& change) {
                                        forward = change.cwiseProduct(y).sum();
                                        return Traces(y);
                                      })
                          .gradient;
  std::vector<Check> checks{check_equal("adjoint of J", forward, back.dot(dm))};
  if (!stage.has_lambda()) return checks;
  const Traces z = traces();
  checks.push_back(check_equal("adjoint of PA⁻¹", solver->gram(y).cwiseProduct(z).sum(),
                               solver->gram(z).cwiseProduct(y).sum()));
  return checks;
}

}  // namespace pdeinv
