#include "core/inversion/problem.h"

using namespace pdeinv;

Problem use_problem(const Grid& grid, const Positions& stations, Experiment experiment) {
  set_baseline(experiment, Data::Zero(stations.rows(), stations.rows()), Data());
  const ModelSpace made = make_model_space(grid);
  return {.experiments = {std::make_shared<Experiment>(experiment)},
          .space = {made.differences, made.cell_of_difference, made.grid},
          .box = {Vector::Constant(grid.size(), 0.245), Vector::Ones(grid.size())},
          .prior = Vector::Constant(grid.size(), 0.3),
          .offsets = offsets_between(stations, stations),
          .traces = std::shared_ptr<const TraceSurvey>()};
}
