#pragma once

#include <memory>
#include <vector>

#include "core/formulation/experiment.h"
#include "core/formulation/trace_survey.h"
#include "core/model/grid.h"
#include "core/optimize/box.h"

namespace pdeinv {

// How the cells of a model neighbour each other.
struct ModelSpace {
  RealSparseMatrix differences;  // D
  // Each row of D is one component of one cell's gradient.
  Eigen::VectorXi cell_of_difference;
  Grid grid;
};

struct Problem {
  std::vector<std::shared_ptr<const Experiment>> experiments;  // One per frequency.
  ModelSpace space;
  Box box;
  Vector prior;
  Eigen::MatrixXd offsets;  // From each source to each receiver, laid out like data; may be empty.
  std::shared_ptr<const TraceSurvey> traces;  // In the time domain, in place of experiments.
};

// Makes an experiment's data a difference from the model whose unit-source data are `predicted`.
// Given what was measured in that model, it also divides out each source's weight, and drops the
// shots that the measurement lacks. NaN there was not recorded.
void set_baseline(Experiment& experiment, Data predicted, const Data& measured);

Eigen::MatrixXd offsets_between(const Positions& sources, const Positions& receivers);

ModelSpace make_model_space(const Grid& grid);

}  // namespace pdeinv
