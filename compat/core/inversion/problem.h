#pragma once

#include "core/formulation/simulation.h"
#include "core/inversion/inverse_problem.h"
#include "core/inversion/steady_data_term.h"
#include "core/inversion/transient_data_term.h"

namespace pdeinv {

using ModelSpace = CellGraph;

inline ModelSpace make_model_space(const Grid& grid) { return make_cell_graph(grid); }

// An InverseProblem with one parameter, which is the physics' own m.
struct Problem {
  operator InverseProblem() const {
    std::shared_ptr<const DataTerm> data = std::make_shared<SteadyDataTerm>(experiments, offsets);
    if (traces) data = std::make_shared<TransientDataTerm>(traces);
    const Parameter m{
        .initial = Vector::Zero(space.differences.cols()), .prior = prior, .bounds = box};
    return {data, std::make_shared<ParameterSpace>(space.grid, std::vector{m}),
            std::make_shared<CellGraph>(space)};
  }

  Experiments experiments;  // One per frequency.
  ModelSpace space;
  Box box;
  Vector prior;
  Eigen::MatrixXd offsets;  // From each source to each receiver, laid out like data; may be empty.
  std::shared_ptr<const TraceSurvey> traces;  // In the time domain, in place of experiments.
};

}  // namespace pdeinv
