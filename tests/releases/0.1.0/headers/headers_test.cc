// Code that is written against the headers of 0.1.0, and must keep working. Each file beside this
// one includes a single header of compat/ and uses its names. This one includes all that 0.1.0
// installed, and holds those files to the figures that 0.1.0 gives.
#include <gtest/gtest.h>

#include "core/formulation/context.h"
#include "core/formulation/data_fit.h"
#include "core/formulation/experiment.h"
#include "core/formulation/formulation.h"
#include "core/formulation/lagrangian.h"
#include "core/formulation/propagator.h"
#include "core/formulation/team.h"
#include "core/formulation/trace_survey.h"
#include "core/formulation/workload.h"
#include "core/inversion/checks.h"
#include "core/inversion/inversion.h"
#include "core/inversion/problem.h"
#include "core/inversion/regularization.h"
#include "core/inversion/stage.h"
#include "core/inversion/stage_solver.h"
#include "core/linalg/analysis.h"
#include "core/linalg/dissection.h"
#include "core/linalg/factorization.h"
#include "core/linalg/fields.h"
#include "core/linalg/krylov.h"
#include "core/linalg/multigrid.h"
#include "core/linalg/operator_cache.h"
#include "core/linalg/parallel.h"
#include "core/optimize/box.h"
#include "core/optimize/lbfgs.h"
#include "core/optimize/objective.h"
#include "core/optimize/optimizer.h"
#include "core/physics/affine_physics.h"
#include "core/physics/grid.h"
#include "core/physics/helmholtz_stencil.h"
#include "core/physics/padded_helmholtz.h"
#include "core/physics/physics.h"
#include "core/time/evolution.h"
#include "core/time/ode.h"
#include "core/time/signals.h"
#include "core/types.h"

using namespace pdeinv;

Index use_grid(const Grid& grid, const Positions& points);
SparseMatrix use_affine_physics(const SparseMatrix& a, const Physics::Layout& layout);
std::vector<MultigridLevel> use_stencil(const Grid& grid, const HelmholtzStencil::Stretches& both);
std::shared_ptr<const Physics> use_padded_helmholtz(const Grid& grid, const Positions& stations);
Problem use_problem(const Grid& grid, const Positions& stations, Experiment experiment);
double use_regularization(const Problem& problem, const Vector& m);
double use_stage(const Problem& problem, const Vector& m, Context& context);
double use_stage_solver(const Problem& problem, Vector m, Context& context);
double use_inversion(const Problem& problem, const Vector& start, Context& context);
bool use_checks(const Problem& problem, const Vector& m, Context& context);

namespace {

const Grid kGrid{{11, 13}, {10, 10}, {0, 0}};
const Positions kStations{{12, 14}, {88, 21}, {53, 107}, {25, 25}};

TEST(HeadersOfVersion010, DescribeGridsAndOperators) {
  EXPECT_EQ(use_grid(kGrid, kStations), 16 + 262 + 1 + 143);
  EXPECT_EQ(use_affine_physics(sparse_identity(3), {}).sum(), Complex(6));
  EXPECT_EQ(use_stencil({{5, 5}, {1, 1}, {0, 0}}, Eigen::VectorXcd::Ones(11)).size(), 1);
}

TEST(HeadersOfVersion010, InvertAsTheyDid) {
  OperatorCache cache(0);
  Context context{cache};
  const auto physics = use_padded_helmholtz(kGrid, kStations);
  ASSERT_TRUE(physics);
  const Vector m = Vector::LinSpaced(kGrid.size(), 0.25, 0.26);
  const Data data = simulate({physics}, 0.95 * m, context).front();
  const Problem problem = use_problem(kGrid, kStations, Experiment(physics, data));
  EXPECT_NEAR(use_regularization(problem, m) / 0.145939180183, 1, 1e-9);
  EXPECT_NEAR(use_stage(problem, m, context) / 0.723510908712, 1, 1e-9);
  EXPECT_NEAR(use_stage_solver(problem, m, context) / 3.35306143797e-05, 1, 1e-6);
  EXPECT_NEAR(use_inversion(problem, m, context) / 7.51447300051e-07, 1, 1e-6);
  EXPECT_TRUE(use_checks(problem, m, context));
}

}  // namespace
