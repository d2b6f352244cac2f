#include "core/inversion/inversion.h"

using namespace pdeinv;

double use_inversion(const Problem& problem, const Vector& start, Context& context) {
  RunState state{start};
  Inversion inversion(problem, {{.experiments = {0}, .max_iterations = 3}}, state, context);
  IterationRecord last = record_of({.gradient = start}, start, problem.box);
  while (const auto record = inversion.next()) last = *record;
  return last.objective * state.iterations();
}
