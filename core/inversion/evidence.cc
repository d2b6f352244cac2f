#include "core/inversion/evidence.h"

#include <algorithm>
#include <numeric>

#include "core/inversion/model_change.h"

namespace pdeinv {
namespace {

double share_of_largest(std::vector<double> energies) {
  std::erase(energies, 0);
  const double all = std::accumulate(energies.begin(), energies.end(), 0.0);
  const auto end = energies.begin() + (std::ssize(energies) + 99) / 100;
  std::ranges::nth_element(energies, end, std::greater());
  return all > 0 ? std::accumulate(energies.begin(), end, 0.0) / all : 0;
}

}  // namespace

Evidence gather_evidence(const InverseProblem& problem, const SurveyFacts& facts,
                         std::span<const Stage> stages, const RunState& state,
                         const Context& context) {
  const ParameterSpace& space = *problem.space;
  stages = stages.first(std::min(stages.size(), state.stages.size()));
  const auto states = std::span(state.stages).first(stages.size());
  Vector start = space.initial();
  int fitted_blocks = space.block_count();
  for (int block = 0; block < space.block_count(); ++block) {
    if (problem.data->constrains(stages.back(), space.inverted(block).name)) continue;
    space.block(start, block) = space.block(state.model, block);
    --fitted_blocks;
  }
  Evidence evidence{.target_chi2 = stages.back().target_chi2 > 0 ? stages.back().target_chi2 : 1,
                    .has_moved = state.model != start,
                    .resolution = facts.resolution,
                    .resolvable_cells =
                        fitted_blocks *
                        std::min(static_cast<double>(space.cell_count()), facts.resolvable_cells)};

  if (states.back().cooling.error_scale > 1)
    evidence.error_scale = states.back().cooling.error_scale;
  evidence.estimates_errors = stages.back().discrepancy == Discrepancy::kEstimated;
  const double noise_chi2 = evidence.target_chi2 * std::pow(evidence.error_scale.value_or(1), 2);
  if (evidence.estimates_errors) evidence.target_chi2 = noise_chi2;

  FitRequest request{facts, stages, states, start, state.model};
  request.target_chi2 = noise_chi2;
  const ModelChange change{space, start, state.model};
  if (facts.resolution.length > 0) evidence.change_length = change.length();
  if (std::isfinite(evidence.change_length))
    request.smoothed = change.smoothed(evidence.change_length);
  if (facts.may_hide_trends) evidence.trend_axis = change.trend_axis();
  if (evidence.trend_axis) request.detrended = change.detrended(*evidence.trend_axis);
  for (int block = 0; block < space.block_count(); ++block) {
    const double share = change.share_at_bounds(block);
    if (share <= evidence.share_at_bounds) continue;
    evidence.share_at_bounds = share;
    evidence.parameter_at_bounds = space.inverted(block).name;
  }
  evidence.change_span = change.span();

  Context apart = context.uncounted();
  DataEvidence fit = problem.data->measure_fit(request, apart);
  const double data = fit.plain.data > 0 ? fit.plain.data : NAN;
  evidence.unexplained = std::sqrt(fit.plain.result / data);
  evidence.start_unexplained = std::sqrt(fit.plain.start / data);
  if (fit.held_out.data > 0) evidence.held_out = fit.held_out;
  evidence.fits_phases = stages.back().misfit == Misfit::kPhase;
  evidence.total = fit.total;
  evidence.bands = std::move(fit.bands);
  std::ranges::sort(evidence.bands, {}, &BandFit::hertz);
  evidence.independent_data = fit.independent_data;
  evidence.chi2 = fit.chi2;
  evidence.data_span = fit.data_span;
  evidence.relative_error = fit.relative_error;
  evidence.left_out = fit.left_out;
  evidence.outlier_share = share_of_largest(std::move(fit.residual_energies));
  return evidence;
}

}  // namespace pdeinv
