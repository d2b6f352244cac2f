#include "core/inversion/stage_solver.h"

using namespace pdeinv;

double use_stage_solver(const Problem& problem, Vector m, Context& context) {
  const Stage stage{.experiments = {0}, .optimizer = {Algorithm::kGaussNewton}};
  StageState state;
  derive_scales(problem, stage, m, state, context);
  StageMemory memory;
  const StageSolver::Task task{problem, stage, state, memory, m, context};
  const std::unique_ptr<StageSolver> solver = make_eliminated_solver(task);
  solver->step();
  return solver->evaluation().value + make_all_at_once_solver(task)->evaluation().value;
}
