#include "core/physics/affine/affine_physics.h"

#include <numbers>

#include "core/inversion/derivative_checks.h"
#include "core/physics/diffusion/diffusion.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// With k² = iω/m on [0, 1], a unit source at s gives cosh(kx)·cosh(k(1 − s)) / (mk·sinh k) for x ≤
// s.
TEST(Diffusion, MatchesTheAnalyticField) {
  const Grid grid{{401}, {1.0 / 400}, {0}};
  const Positions receivers{{0}, {0.25}, {0.7}};
  OperatorCache cache(0);
  Context context{cache};
  const Data field = simulate({make_diffusion(grid, Positions{{0.8}}, receivers, 10)},
                              Vector::Constant(400, 2), context)[0];
  const Complex k = std::sqrt(Complex(0, 20 * std::numbers::pi) / 2.0);
  for (Index i = 0; i < receivers.rows(); ++i) {
    const Complex exact =
        std::cosh(k * receivers(i, 0)) * std::cosh(0.2 * k) / (2.0 * k * std::sinh(k));
    EXPECT_LT(std::abs(field(i, 0) / exact - 1.0), 1e-4);
  }
}

SparseMatrix random_sparse(Index rows, Index columns, unsigned seed) {
  return Data(random_fields(rows, columns, seed)).sparseView(1, 1);
}

TEST(Illumination, IsTheDiagonalOfTheSparseHessian) {
  const SmallSurvey s;
  const AffinePhysics affine({random_sparse(12, 12, 1), random_sparse(12, 9, 2),
                              random_sparse(9, 5, 3), random_sparse(9, 12, 4)},
                             {sparse_identity(12), sparse_identity(12)});
  for (const auto& [physics, m] : {std::pair<const Physics*, Vector>{&affine, Vector::Ones(5)},
                                   {s.physics[0].get(), s.truth}}) {
    const Fields u = random_fields(physics->unknowns(), 3, 5);
    Vector plain(m.size());
    for (Index j = 0; j < m.size(); ++j)
      plain[j] = Fields(physics->derivative(m, Vector::Unit(m.size(), j)) * u).squaredNorm();
    EXPECT_LT(relative_error(physics->illumination(m, u), plain), 1e-13);
  }
}

TEST(TaylorOrder, TellsAWrongDerivativeFromARightOne) {
  EXPECT_NEAR(taylor_order([](double t) { return std::exp(t) - 1 - t; }, 1e-14), 2, 0.01);
  EXPECT_LT(taylor_order([](double t) { return std::exp(t) - 1 - 0.99 * t; }, 1e-14), 1.5);
  EXPECT_LT(taylor_order([](double t) { return std::exp(t) - 1 - 1.01 * t; }, 1e-14), 1.5);
}

}  // namespace
}  // namespace pdeinv::fixtures
