#include "core/formulation/sensitivity.h"

#include <random>

#include "core/formulation/propagator.h"

namespace pdeinv {

// For z of random signs, the mean of (Jᵀwz)² is the diagonal of Jᵀw²J.
Vector sensitivity(const Experiment& experiment, const Vector& m, Context& context,
                   int probe_count) {
  const Physics& physics = *experiment.physics;
  Factorizer factorizer(context, physics, experiment.precision);
  const Propagator a(physics, m, factorizer);
  std::mt19937 random;
  std::vector<Data> probes(probe_count, experiment.weights.cast<Complex>());
  for (Data& probe : probes) {
    for (Complex& entry : probe.reshaped()) entry *= random() % 2 == 0 ? 1 : -1;
    probe = distribute(physics, probe);
  }
  const std::vector<Panel> panels = split_into_panels(experiment.source_count());
  const Eigen::VectorXcd ones = Eigen::VectorXcd::Ones(experiment.source_count());
  const Imaging imaging = physics.imaging(m);
  const Vector sums = ordered_sum(std::ssize(panels), 0, [&](Index i) {
    const SparseFields q = source_fields(experiment.sources, ones, panels[i]);
    Eigen::MatrixXd parts;
    const auto correlate = [&](const auto& u, const auto& correlator, const auto& backpropagate) {
      for (int k = 0; k < probe_count; ++k) {
        const Vector part = correlator(u, (a.*backpropagate)(columns(probes[k], panels[i])));
        parts.resize(part.size(), probe_count);
        parts.col(k) = part;
      }
    };
    if (a.is_single() && imaging.of_single) {
      correlate(a.solve_single(q), imaging.of_single, &Propagator::backpropagate_single);
    } else {
      correlate(a.solve(q), imaging.of_double, &Propagator::backpropagate);
    }
    return Vector(parts.reshaped());
  });
  const Index each = sums.size() / probe_count;
  Vector squares = Vector::Zero(m.size());
  for (int k = 0; k < probe_count; ++k)
    squares += imaging.finish(sums.segment(k * each, each)).head(m.size()).cwiseAbs2();
  return (squares / probe_count).cwiseSqrt();
}

}  // namespace pdeinv
