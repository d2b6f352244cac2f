#include "core/linalg/krylov.h"

#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

TEST(LargestEigenvalue, SeparatesAClosePairAtAnyScale) {
  for (const double scale : {1e-20, 1.0, 1e20}) {
    Vector spectrum = scale * Vector::LinSpaced(80, 0, 1);
    spectrum[3] = scale * 1.001;
    const auto map = [&](const Eigen::VectorXcd& x) -> Eigen::VectorXcd {
      return spectrum.asDiagonal() * x;
    };
    EXPECT_NEAR(largest_eigenvalue(80, map) / scale, 1.001, 1e-12);
  }
}

TEST(ConjugateGradients, ReachesItsTolerance) {
  const Vector diagonal = Vector::LinSpaced(50, 1, 100);
  const Vector b = random_vector(50, 1);
  const LinearMap h = [&](const Vector& x) -> Vector { return diagonal.cwiseProduct(x); };
  EXPECT_LT(relative_error(h(conjugate_gradients(h, b, unchanged, {.tolerance = 1e-9}).x), b),
            1e-9);
}

TEST(ConjugateGradients, NeedsAboutAStepForEachLargeEigenvalueIfItReorthogonalizes) {
  Vector diagonal = Vector::Ones(5000);
  diagonal.head(40) = Eigen::pow(10, Eigen::ArrayXd::LinSpaced(40, 1, 7));
  const Vector b = random_vector(5000, 1);
  const LinearMap h = [&](const Vector& x) -> Vector { return diagonal.cwiseProduct(x); };
  const auto miss = [&](bool reorthogonalizes) {
    return relative_error(conjugate_gradients(h, b, unchanged, {1e-6, 45, reorthogonalizes}).x,
                          Vector(b.cwiseQuotient(diagonal)));
  };
  EXPECT_LT(miss(true), 1e-4);
  EXPECT_GT(miss(false), 1e-2);
}

TEST(ConjugateGradients, StaysDownhillUnderNegativeCurvature) {
  const Vector diagonal = Vector::LinSpaced(50, -10, 100);
  const Vector b = random_vector(50, 1);
  const LinearMap h = [&](const Vector& x) -> Vector { return diagonal.cwiseProduct(x); };
  EXPECT_GT(b.dot(conjugate_gradients(h, b, unchanged, {.tolerance = 1e-9}).x), 0);
  const auto [x, decrease] = conjugate_gradients(h, b, unchanged, {.tolerance = 1e-9}, 7);
  EXPECT_NEAR(x.norm(), 7, 1e-12);
  EXPECT_NEAR(decrease / (b.dot(x) - x.dot(h(x)) / 2), 1, 1e-10);
}

}  // namespace
}  // namespace pdeinv::fixtures
