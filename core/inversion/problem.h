#pragma once

#include <memory>
#include <vector>

#include "core/formulation/experiment.h"
#include "core/optimize/box.h"

namespace pdeinv {

// How the cells of a model neighbour each other.
struct ModelSpace {
  RealSparseMatrix differences;  // D
  // For each row of D, the cell whose gradient it is a component of.
  Eigen::VectorXi cell_of_difference;
  Coordinates coordinates;  // Of the cells; may have no columns.
};

struct Problem {
  std::vector<std::shared_ptr<const Experiment>> experiments;  // One per frequency.
  ModelSpace space;
  Box box;
  Vector prior;
};

// For rows of D that each start at their cell, as forward differences do.
ModelSpace make_model_space(const RealSparseMatrix& differences, const Coordinates& coordinates);

}  // namespace pdeinv
