#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "core/formulation/context.h"
#include "core/formulation/experiment.h"
#include "core/physics/coarse_meshes.h"

namespace pdeinv {

// Moves experiments onto coarse meshes. Their predictions get a correction that makes them those of
// the job's own mesh in one model m₀:
//
//     p(m) = coarse(m) + fine(m₀) − coarse(m₀).
//
// That takes out what a coarse mesh gets wrong beside a source, and most of its dispersion. Only
// the error of the change from m₀ is left.
class CoarseExperiments {
 public:
  // `frequencies` has one entry for each experiment.
  CoarseExperiments(std::shared_ptr<const CoarseMeshes> meshes, std::vector<Frequency> frequencies)
      : meshes_(std::move(meshes)), frequencies_(std::move(frequencies)) {}

  // Changes the PDE, sources and baseline of the index-th experiment, unless that would save
  // little. The meshes of the latest m₀ are kept. Several threads may move different experiments at
  // once.
  void move(Experiment& experiment, int index, double points_per_wavelength, const Vector& m0,
            Context& context);

  // Whether the waves of the index-th experiment are much shorter in m than in m₀.
  bool has_outgrown(int index, const Vector& m0, const Vector& m) const;

 private:
  struct Mesh {
    std::shared_ptr<const Physics> physics;  // Null for the job's own.
    Data error;                              // coarse(m₀) − fine(m₀)
  };

  std::shared_ptr<const CoarseMeshes> meshes_;
  std::vector<Frequency> frequencies_;
  std::mutex mutex_;
  Vector m0_;
  std::map<std::tuple<int, double, Precision>, std::shared_ptr<const Mesh>> kept_;
};

}  // namespace pdeinv
