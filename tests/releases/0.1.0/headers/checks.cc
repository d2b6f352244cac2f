#include "core/inversion/checks.h"

using namespace pdeinv;

bool use_checks(const Problem& problem, const Vector& m, Context& context) {
  bool all_pass = taylor_order([](double t) { return t * t; }, 1e-14) > 1.9;
  for (const Check& check : run_checks(problem, Stage{.experiments = {0}}, m, context))
    all_pass = all_pass && check.passed();
  return all_pass;
}
