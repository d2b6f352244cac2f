#include "core/inversion/coarse_experiments.h"

#include "core/formulation/simulation.h"
#include "core/formulation/team.h"

namespace pdeinv {

void CoarseExperiments::move(Experiment& experiment, int index, double points_per_wavelength,
                             const Vector& m0, Context& context) {
  const std::tuple key{index, points_per_wavelength, experiment.precision};
  std::unique_lock lock(mutex_);
  if (m0_.size() != m0.size() || m0_ != m0) {
    kept_.clear();
    m0_ = m0;
  }
  std::shared_ptr<const Mesh> mesh = kept_[key];
  lock.unlock();
  // Ranks that share the sources must solve together, though some may have kept the mesh.
  Eigen::Vector<double, 1> lacking(mesh ? 0 : 1);
  pool(context.crew, lacking);
  if (lacking[0] > 0) {
    Mesh made{meshes_->physics(frequencies_[index], m0, points_per_wavelength)};
    if (made.physics) {
      // One after the other, since ranks that share the sources must sum in step.
      Context apart = context.uncounted();
      made.error = simulate({made.physics}, m0, apart, experiment.precision).front();
      made.error -= simulate({experiment.physics}, m0, apart, experiment.precision).front();
    }
    mesh = std::make_shared<Mesh>(std::move(made));
    lock.lock();
    kept_[key] = mesh;
  }
  if (!mesh->physics) return;
  experiment.physics = mesh->physics;
  experiment.sources = mesh->physics->layout().sources;
  experiment.baseline =
      experiment.baseline.size() > 0 ? Data(experiment.baseline + mesh->error) : mesh->error;
}

bool CoarseExperiments::has_outgrown(int index, const Vector& m0, const Vector& m) const {
  // Stored jobs depend on this number.
  constexpr double kLeastWavelengthShare = 0.8;
  return meshes_->shortest_wavelength(frequencies_[index], m) <
         kLeastWavelengthShare * meshes_->shortest_wavelength(frequencies_[index], m0);
}

}  // namespace pdeinv
