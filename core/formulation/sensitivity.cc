#include "core/formulation/sensitivity.h"

#include <random>

#include "core/formulation/propagator.h"

namespace pdeinv {

// For z of random signs, the mean of (Jᵀwz)² is the diagonal of Jᵀw²J.
Vector sensitivity(const Experiment& experiment, const Vector& m, Context& context,
                   int probe_count) {
  const Physics& physics = *experiment.physics;
  Factorizer factorizer(context, physics);
  const Propagator a(physics, m, factorizer);
  std::mt19937 random;
  std::vector<Data> probes(probe_count, experiment.weights.cast<Complex>());
  for (Data& probe : probes) {
    for (Complex& entry : probe.reshaped()) entry *= random() % 2 == 0 ? 1 : -1;
    probe = distribute(physics, probe);
  }
  const std::vector<Panel> panels = split_into_panels(experiment.source_count());
  const Eigen::VectorXcd ones = Eigen::VectorXcd::Ones(experiment.source_count());
  const Vector gradients = ordered_sum(std::ssize(panels), probe_count * m.size(), [&](Index i) {
    const Fields u = a.solve(source_fields(experiment.sources, ones, panels[i]));
    Vector parts(probe_count * m.size());
    for (int k = 0; k < probe_count; ++k) {
      parts.segment(k * m.size(), m.size()) =
          physics.correlate(m, u, a.backpropagate(columns(probes[k], panels[i])));
    }
    return parts;
  });
  return gradients.reshaped(m.size(), probe_count).rowwise().norm() / std::sqrt(probe_count);
}

}  // namespace pdeinv
