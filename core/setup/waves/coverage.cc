#include "core/setup/waves/coverage.h"

#include <algorithm>

#include "common/median.h"
#include "core/formulation/sensitivity.h"
#include "core/model/smoother.h"

namespace pdeinv::setup {
namespace {

// So few random residuals are enough, since the result is smoothed over this many wavelengths.
constexpr int kCoverageProbes = 3;
constexpr double kCoverageWavelengths = 0.1;

// Coverage is whole in this share of the cells of the parameter that is felt most.
constexpr double kBestCoveredShare = 0.1;

// Its weights are for changes in the data that the stage's misfit would feel.
Experiment as_fitted(const DataTerm& data, Stage stage, int index) {
  stage.formulation = FormulationKind::kReduced;
  stage.experiments = {index};
  Experiment experiment = *data.experiments(stage).front();
  if (stage.misfit == Misfit::kPhase) {
    // A notch in the data must not pass for a trace that feels everything.
    const Eigen::ArrayXXd sizes = experiment.data.cwiseAbs();
    Eigen::ArrayXXd envelope = sizes;
    const Index steps = sizes.rows() - 1;
    envelope.topRows(steps) = envelope.topRows(steps).max(sizes.bottomRows(steps));
    envelope.bottomRows(steps) = envelope.bottomRows(steps).max(sizes.topRows(steps));
    experiment.weights = (sizes > 0).select(experiment.weights.array() / envelope, 0);
  }
  return experiment;
}

// The cells on the edge also stand for the absorbing layers, and would seem well covered for that.
Vector without_layers(Vector cells, const Grid& grid) {
  auto image = cells.reshaped(grid.shape[1], grid.shape[0]);
  const auto cap = [](auto edge, const auto& inner) { edge = edge.cwiseMin(inner); };
  cap(image.col(0), image.col(1));
  cap(image.col(image.cols() - 1), image.col(image.cols() - 2));
  cap(image.row(0), image.row(1));
  cap(image.row(image.rows() - 1), image.row(image.rows() - 2));
  return cells;
}

}  // namespace

// Low frequencies reach deepest, so it is the mean of the first stage's first frequency and the
// last stage's last.
Outputs wave_coverage(const InverseProblem& problem, std::span<const Stage> stages, const Vector& m,
                      double wavelength, Context& context) {
  const ParameterSpace& space = *problem.space;
  const Smoother smoother(space.grid(),
                          std::vector(space.grid().axes(), kCoverageWavelengths * wavelength));
  Vector sum = Vector::Zero(m.size());
  for (const int index : {stages.front().experiments.front(), stages.back().experiments.back()}) {
    Vector own =
        sensitivity(as_fitted(*problem.data, stages.back(), index), m, context, kCoverageProbes)
            .cwiseProduct(m.cwiseAbs());
    double best = 0;
    for (int i = 0; i < space.block_count(); ++i) {
      const Vector raw = space.block(own, i);
      const Vector smoothed = space.block(own, i) = smoother(without_layers(raw, space.grid()), 1);
      // Cells that have been condensed are not felt at all, and do not count.
      std::vector<double> felt;
      for (Index cell = 0; cell < raw.size(); ++cell) {
        if (raw[cell] > 0 || !stages.back().condenses) felt.push_back(smoothed[cell]);
      }
      if (!felt.empty()) best = std::max(best, quantile(std::move(felt), 1 - kBestCoveredShare));
    }
    if (best > 0) sum += own / best / 2;
  }
  Outputs outputs;
  for (int i = 0; i < space.block_count(); ++i) {
    const Parameter& parameter = space.inverted(i);
    if (parameter.may_vanish) continue;
    outputs.push_back(real_output(
        &parameter == &space.parameters().front() ? "coverage" : "coverage_" + parameter.name,
        space.grid().shape, "", space.block(sum, i).cwiseMax(0).cwiseMin(1)));
  }
  return outputs;
}

}  // namespace pdeinv::setup
