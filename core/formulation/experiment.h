#pragma once

#include <memory>
#include <vector>

#include "core/physics/physics.h"

namespace pdeinv {

// One frequency of a survey: its PDE and what was measured.
struct Experiment {
  // A NaN in `measured` was not recorded, and gets weight zero.
  Experiment(std::shared_ptr<const Physics> pde, Data measured);

  std::shared_ptr<const Physics> physics;
  Data data;                // d, zero where not recorded.
  Eigen::MatrixXd weights;  // w: the misfit is ½‖w ∘ (Pu − d)‖².
};

// The sources, grouped by equal columns of weights. A group shares its penalty system.
std::vector<std::vector<Index>> group_sources(const Eigen::MatrixXd& weights);

}  // namespace pdeinv
