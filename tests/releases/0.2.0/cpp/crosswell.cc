// A penalty inversion from the numerics alone, on data that it models itself.
#include <cstdio>

#include "core/formulation/simulation.h"
#include "core/inversion/run.h"
#include "core/inversion/steady_data_term.h"
#include "core/physics/helmholtz/medium.h"

using namespace pdeinv;

Positions borehole(double x) {
  Positions points(10, 2);
  points << Vector::LinSpaced(10, 20, 380), Vector::Constant(10, x);
  return points;
}

int main() try {
  const Grid grid{.shape = {41, 31}, .spacing = {10, 10}, .origin = {0, 0}};
  const Vector start = Vector::Constant(grid.size(), 0.25);  // s²/km², which is 2000 m/s.
  Vector truth = start;
  truth.reshaped(31, 41).middleCols(15, 8).setConstant(0.22);

  const auto space = std::make_shared<ParameterSpace>(
      grid, std::vector{Parameter{.name = "vp", .initial = start, .lowest = 0}});
  const HelmholtzMedium medium(space, borehole(10), borehole(290), {.layer_speed = 2500});
  const auto physics = std::make_shared<MappedPhysics>(medium.at(25));

  OperatorCache cache(0);
  Context context{cache};
  const Data data = simulate({physics}, truth, context).front();
  const Experiments experiments{std::make_shared<Experiment>(physics, data)};
  const InverseProblem problem(std::make_shared<SteadyDataTerm>(experiments), space);
  RunState state{start};
  Inversion inversion(problem, {{.experiments = {0}, .max_iterations = 20}}, state, context);
  while (const auto record = inversion.next()) {
    std::printf("iteration %d: model error %.4f\n", record->iteration,
                (state.model - truth).norm());
  }
  return 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
