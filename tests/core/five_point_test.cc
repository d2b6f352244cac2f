#include <numbers>

#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// Within a wavelength of the source, and five from the edge, whose echoes make most of the error.
TEST(FivePointHelmholtz, MatchesTheFreeSpaceField) {
  const Grid grid{{301, 301}, {10, 10}, {-1500, -1500}};
  const Positions source{{3, -4}};
  const Positions receivers{{3, 96}, {153, -4}, {-117, 156}, {-7, -64}};
  const auto geometry = std::make_shared<FivePointHelmholtz::Geometry>(grid, source, receivers);
  OperatorCache cache(0);
  Context context{cache};
  const Data field = simulate({std::make_shared<FivePointHelmholtz>(geometry, 6)},
                              Vector::Constant(grid.size(), 0.25), context)[0];
  for (Index i = 0; i < receivers.rows(); ++i) {
    const double kr = 2 * std::numbers::pi * 6 / 2000 * (receivers.row(i) - source).norm();
    const Complex exact =
        Complex(0, -0.25) * Complex(std::cyl_bessel_j(0, kr), std::cyl_neumann(0, kr));
    EXPECT_LT(std::abs(field(i, 0) / exact - 1.0), 0.03) << "receiver " << i;
  }
}

TEST(FivePointHelmholtz, DerivativePassesTheTaylorTest) {
  const SmallSurvey s;
  const Physics& physics = *s.physics[0];
  const double order = observed_order(1e-3, [&](double t) {
    return SparseMatrix(physics.matrix(s.truth + t * s.direction) - physics.matrix(s.truth) -
                        physics.derivative(s.truth, t * s.direction))
        .norm();
  });
  EXPECT_NEAR(order, 2, 0.05);
}

TEST(FivePointHelmholtz, CorrelationPassesTheDotProductTest) {
  const SmallSurvey s;
  const Fields u = random_fields(s.grid.size(), 3, 5);
  const Fields v = random_fields(s.grid.size(), 3, 6);
  const Fields g_dm = s.physics[0]->derivative(s.truth, s.direction) * u;
  const double expected = g_dm.conjugate().cwiseProduct(v).sum().real();
  EXPECT_NEAR(s.physics[0]->correlate(s.truth, u, v).dot(s.direction) / expected, 1, 1e-12);
}

TEST(Grid, InterpolationIsExactForBilinearFunctionsUpToTheEdge) {
  const Grid grid{{5, 7}, {2, 3}, {-1, 10}};
  Positions points = random_positions(grid, 20, 1);
  points.row(0) << grid.end(0), grid.end(1);
  const auto f = [](const Eigen::ArrayXd& z, const Eigen::ArrayXd& x) -> Vector {
    return 1 + 2 * z - x + z * x;
  };
  const Eigen::ArrayXXd node = node_coordinates(grid).cast<double>();
  EXPECT_LT(relative_error(
                linear_interpolation(grid, points) * f(2 * node.col(0) - 1, 3 * node.col(1) + 10),
                f(points.col(0), points.col(1))),
            1e-14);
  points(0, 1) += 0.01;
  EXPECT_THROW(linear_interpolation(grid, points), std::invalid_argument);
}

}  // namespace
}  // namespace pdeinv::fixtures
