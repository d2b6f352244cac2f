#include "core/linalg/factorization.h"

#include <tbb/global_control.h>

#include "core/linalg/multifrontal.h"
#include "core/linalg/pivoting_lu.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

struct System {
  System(Index nz, Index nx) : grid{{nz, nx}, {20, 20}, {0, 0}} {
    const auto geometry = std::make_shared<FivePointHelmholtz::Geometry>(
        grid, Positions(0, 2), random_positions(grid, 5, 1));
    sampling = geometry->layout.sampling;
    matrix = FivePointHelmholtz(geometry, 12)
                 .matrix(0.25 + 0.05 * random_vector(grid.size(), 2).array());
  }

  std::shared_ptr<const Analysis> analysis() const {
    return std::make_shared<Analysis>(analyze(matrix, node_coordinates(grid)));
  }

  Grid grid;
  SparseMatrix matrix;
  SparseMatrix sampling;
};

Fields solved(const Factorization& factors, Fields b, Side side = Side::kDirect) {
  factors.solve(b, side);
  return b;
}

TEST(Multifrontal, MatchesThePivotingLuOnAnyShape) {
  for (const auto& [nz, nx, sides] : {std::tuple{3, 3, 1}, {3, 90, 7}, {17, 11, 32}, {70, 83, 5}}) {
    const System system(nz, nx);
    const auto fast =
        Multifrontal<double>::create(system.matrix, Symmetry::kSymmetric, system.analysis());
    const auto plain = pivoting_lu(system.matrix);
    const Fields b = random_fields(system.grid.size(), sides, 3);
    for (const Side side : {Side::kDirect, Side::kAdjoint}) {
      EXPECT_LT(relative_error(solved(*fast, b, side), solved(*plain, b, side)), 1e-10)
          << nz << " × " << nx;
    }
  }
}

TEST(Multifrontal, SolvesHermitianSystemsWithWideStencils) {
  System system(50, 61);
  system.matrix = SparseMatrix(system.matrix.adjoint()) * system.matrix;
  const auto factors =
      Multifrontal<double>::create(system.matrix, Symmetry::kHermitian, system.analysis());
  const Fields b = random_fields(system.grid.size(), 6, 3);
  EXPECT_LT(relative_error(system.matrix * solved(*factors, b), b), 1e-9);
}

TEST(Multifrontal, NeedsNoCoordinates) {
  const System system(40, 50);
  const auto analysis =
      std::make_shared<Analysis>(analyze(system.matrix, Coordinates(system.grid.size(), 0)));
  EXPECT_LT(analysis->factor_entries, 2 * system.analysis()->factor_entries);
  const auto factors = Multifrontal<double>::create(system.matrix, Symmetry::kSymmetric, analysis);
  const Fields b = random_fields(system.grid.size(), 2, 3);
  EXPECT_LT(relative_error(system.matrix * solved(*factors, b), b), 1e-10);
}

TEST(Multifrontal, AdjointPassesTheDotProductTest) {
  const System system(30, 40);
  const auto factors =
      Multifrontal<double>::create(system.matrix, Symmetry::kSymmetric, system.analysis());
  const Fields x = random_fields(system.grid.size(), 1, 3);
  const Fields y = random_fields(system.grid.size(), 1, 4);
  const Complex forward = y.col(0).dot(solved(*factors, x).col(0));
  EXPECT_LT(std::abs(solved(*factors, y, Side::kAdjoint).col(0).dot(x.col(0)) / forward - 1.0),
            1e-11);
}

TEST(Multifrontal, SkippingSubtreesChangesNothing) {
  const System system(60, 70);
  const auto factors =
      Multifrontal<double>::create(system.matrix, Symmetry::kSymmetric, system.analysis());
  const SparseFields b{system.grid.size(), {100, 2500}, random_fields(2, 3, 1)};
  const Fields x = solved(*factors, b.dense());
  EXPECT_LT(relative_error(system.matrix * x, b.dense()), 1e-11);
  EXPECT_LT(relative_error(factors->solve_sparse(b, Side::kDirect), x), 1e-13);
  const Fields sampled = system.sampling * x;
  EXPECT_LT(relative_error(factors->sample(system.sampling, b.dense()), sampled), 1e-13);
  EXPECT_LT(relative_error(factors->sample_sparse(system.sampling, b), sampled), 1e-13);
}

TEST(Multifrontal, RealSubtreesTakeLessRoomAndGiveTheSameAnswer) {
  const System system(60, 70);
  const auto mixed =
      Multifrontal<double>::create(system.matrix, Symmetry::kSymmetric, system.analysis());
  const Complex turn(0.6, 0.8);
  const auto complex =
      Multifrontal<double>::create(turn * system.matrix, Symmetry::kSymmetric, system.analysis());
  const Fields b = random_fields(system.grid.size(), 5, 3);
  EXPECT_LT(relative_error(solved(*mixed, b), turn * solved(*complex, b)), 1e-10);
  EXPECT_LT(5 * mixed->bytes(), 4 * complex->bytes());
}

TEST(Multifrontal, ThreadsChangeNoBit) {
  const System system(90, 120);
  const auto solve_on = [&](std::size_t threads) {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
    const auto factors = factorize(system.matrix, Symmetry::kSymmetric, system.analysis());
    return solved(*factors, random_fields(system.grid.size(), 9, 3));
  };
  EXPECT_EQ(solve_on(1), solve_on(4));
}

// A first pivot of this relative size is what a resonant subdomain leaves.
class SmallPivot : public testing::TestWithParam<double> {};

TEST_P(SmallPivot, IsRefinedOrPivotedAway) {
  System system(12, 14);
  const auto analysis = system.analysis();
  const int first = analysis->fronts[0].pivots[0];
  system.matrix.coeffRef(first, first) *= GetParam();
  const Fields b = random_fields(system.grid.size(), 4, 3);
  if (const auto unchecked =
          Multifrontal<double>::create(system.matrix, Symmetry::kSymmetric, analysis)) {
    ASSERT_GT(relative_error(system.matrix * solved(*unchecked, b), b), 1e-10);
  }
  const auto factors = factorize(system.matrix, Symmetry::kSymmetric, analysis);
  EXPECT_LT(relative_error(system.matrix * solved(*factors, b), b), 1e-10);
  EXPECT_LT(relative_error(system.matrix.adjoint() * solved(*factors, b, Side::kAdjoint), b),
            1e-10);
}

INSTANTIATE_TEST_SUITE_P(Factorize, SmallPivot, testing::Values(1e-10, 1e-20, 0.0));

TEST(Factorize, RefusesSingularAndOverflowingMatrices) {
  System system(8, 8);
  const RealSparseMatrix d = forward_differences(system.grid);
  const SparseMatrix neumann = RealSparseMatrix(d.transpose() * d).cast<Complex>();
  EXPECT_THROW(factorize(neumann, Symmetry::kSymmetric, system.analysis()), NumericalError);
  system.matrix.coeffRef(3, 3) = INFINITY;
  EXPECT_THROW(factorize(system.matrix, Symmetry::kSymmetric, system.analysis()), NumericalError);
}

TEST(Factorize, StopsWhenThePollThrows) {
  const System system(70, 70);
  EXPECT_THROW(factorize(system.matrix, Symmetry::kSymmetric, system.analysis(),
                         [] { throw std::range_error("stop"); }),
               std::range_error);
}

}  // namespace
}  // namespace pdeinv::fixtures
