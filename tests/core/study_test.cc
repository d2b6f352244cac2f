#include <Eigen/Dense>

#include "core/model/regularization.h"
#include "core/study/migration.h"
#include "core/study/uncertainty.h"
#include "tests/core/fixtures.h"

namespace pdeinv {
namespace {

using Eigen::MatrixXd;
using fixtures::random_vector;
using fixtures::relative_error;

const Poll kNoPoll = [] {};

MatrixXd matrix_of(const LinearMap& map, Index size) {
  MatrixXd matrix(map(Vector::Zero(size)).size(), size);
  for (Index i = 0; i < size; ++i) matrix.col(i) = map(Vector::Unit(size, i));
  return matrix;
}

void expect_covariance(const Prior& prior, const MatrixXd& expected) {
  const MatrixXd factor = matrix_of(prior.colour, expected.rows());
  EXPECT_LT(relative_error(matrix_of(prior.covariance, expected.rows()), expected), 1e-12);
  EXPECT_LT(relative_error(MatrixXd(factor * factor.transpose()), expected), 1e-12);
  EXPECT_LT(relative_error(prior.variance, expected.diagonal()), 1e-12);
}

TEST(DenseProduct, MatchesItsPlainTwinAcrossTiles) {
  const RowMatrix a = random_vector(Index{201} * 37, 1).reshaped(201, 37);
  const RowMatrix b = random_vector(Index{37} * 263, 2).reshaped(37, 263);
  RowMatrix c = RowMatrix::Ones(201, 263);
  add_product(a, b, c, kNoPoll);
  EXPECT_LT(relative_error(c, RowMatrix(a.lazyProduct(b).array() + 1)), 1e-14);
  subtract_transposed_product(RowMatrix(a.transpose()), b, c, kNoPoll);
  EXPECT_TRUE(c.isOnes(1e-13));
}

TEST(Prior, FallsExponentiallyAlongEachAxis) {
  const Grid grid{{3, 4, 5}, {1, 2, 3}, {0, 0, 0}};
  const Vector deviations = random_vector(grid.size(), 1).cwiseAbs();
  const Coordinates nodes = node_coordinates(grid);
  const MatrixXd expected = MatrixXd::NullaryExpr(grid.size(), grid.size(), [&](Index i, Index j) {
    const auto apart = [&](int axis) { return std::abs(nodes(i, axis) - nodes(j, axis)); };
    return deviations[i] * deviations[j] * std::exp(-apart(0) / 2.0 - 3 * apart(2) / 7.0);
  });
  expect_covariance(exponential_prior(grid, deviations, {2, INFINITY, 7}), expected);
}

TEST(Prior, InvertsARegularizationAmongTheFreeCells) {
  const Grid grid{{6, 7}, {1, 2}, {0, 0}};
  const Vector m = random_vector(grid.size(), 1);
  const Regularization weights{.smoothness = 2, .total_variation = 3, .prior_weight = 0.1};
  const auto cells = std::make_shared<CellGraph>(make_cell_graph(grid));
  const RealSparseMatrix r = regularization_hessian(*cells, weights, m, m);
  const auto regularizer = make_regularizer(fixtures::one_parameter(grid, m), cells, weights);
  const MatrixXd hessian =
      matrix_of(regularizer->evaluate(m, Curvature::kGaussNewton).hessian, grid.size());
  const Index free = grid.size() - 9;
  MatrixXd expected = MatrixXd::Zero(grid.size(), grid.size());
  expected.topLeftCorner(free, free) =
      hessian.topLeftCorner(free, free).llt().solve(MatrixXd::Identity(free, free));
  const Eigen::ArrayX<bool> is_free =
      Eigen::ArrayX<Index>::LinSpaced(grid.size(), 0, grid.size() - 1) < free;
  expect_covariance(prior_of_precision(r, is_free, kNoPoll), expected);
}

struct StudiedSurvey : fixtures::SmallSurvey {
  StudiedSurvey() : SmallSurvey({6, 9}) {}

  Vector deviations_with(const UncertaintyOptions& options) const {
    Vector variance;
    estimate_posterior(misfit, prior, options, kNoPoll,
                       [&](const Posterior& now, double /*share*/) { variance = now.variance(); });
    return variance.cwiseSqrt();
  }

  InverseProblem whole = problem();
  LinearizedMisfit misfit = whole.data->linearize_misfit(
      {.experiments = {0, 1}, .formulation = FormulationKind::kReduced}, {}, start, context);
  MatrixXd j = matrix_of([&](const Vector& x) { return misfit.jacobian->forward(x); }, grid.size());
  Prior prior = exponential_prior(grid, 0.1 * start, {0, 0});
};

// Each of these estimates is off by about 9%, and their mean by a quarter of that.
TEST(Posterior, RandomRowsMakeUpForTheDirectionsThatTheyResolve) {
  const StudiedSurvey survey;
  constexpr double kNoise = 1e-3;
  MatrixXd precision = survey.j.transpose() * survey.j / (kNoise * kNoise);
  precision.diagonal() += survey.prior.variance.cwiseInverse();
  const Index size = survey.grid.size();
  const Vector exact = precision.llt().solve(MatrixXd::Identity(size, size)).diagonal().cwiseSqrt();
  ASSERT_LT(exact.mean(), 0.8 * 0.025);
  Vector mean = Vector::Zero(size);
  for (std::uint64_t seed = 0; seed < 16; ++seed)
    mean += survey.deviations_with({.noise = kNoise, .oversampling = 60, .seed = seed}) / 16;
  EXPECT_LT(relative_error(mean, exact), 0.05);
}

TEST(Posterior, RefusesDataThatAreTooPreciseForItsDigits) {
  EXPECT_THROW(StudiedSurvey().deviations_with({.noise = 1e-13}), NumericalError);
}

TEST(Migration, StartsWithTheReverseTimeImage) {
  const StudiedSurvey survey;
  const Vector scales = random_vector(survey.grid.size(), 5);
  Vector image;
  migrate(survey.misfit, scales, 1, [&](const MigrationStep& step) { image = step.image; });
  const Vector expected =
      scales.cwiseAbs2().cwiseProduct(survey.j.transpose() * survey.misfit.residual);
  EXPECT_LT(relative_error(image.normalized(), expected.normalized()), 1e-10);
}

}  // namespace
}  // namespace pdeinv
