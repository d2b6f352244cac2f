#include "core/formulation/data_fit.h"

#include <Eigen/LU>

#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

TEST(DataMetric, ShotsThatLackAFewReceiversShareOneSystem) {
  constexpr Index kReceivers = 30;
  const Data w = random_fields(50, kReceivers, 1);
  const Coupling coupling{.matrix = w.adjoint() * w};
  Eigen::MatrixXd weights = Vector(1.5 + random_vector(kReceivers, 2).array()).replicate(1, 14);
  for (Index shot = 1; shot < 12; ++shot)
    weights.col(shot).segment(shot, shot == 11 ? 18 : 3).setZero();
  weights.col(12) /= 2;
  const Data r = random_fields(kReceivers, 14, 3);
  const Data y = DataMetric(coupling, weights)(r);
  for (Index shot = 0; shot < 14; ++shot) {
    const auto own = weights.col(shot).asDiagonal();
    const Data system = Data::Identity(kReceivers, kReceivers) + own * coupling.matrix * own;
    const Eigen::VectorXcd expected = own * system.partialPivLu().solve(own * r.col(shot));
    EXPECT_LT(relative_error(y.col(shot), expected), 1e-12) << shot;
  }
}

// Where C is only a map, the fit reweights; that is the plain twin of the descent.
TEST(DataFit, RobustDescentEndsWhereReweightingDoes) {
  constexpr Index kReceivers = 30;
  constexpr Index kShots = 8;
  const Data w = random_fields(12, kReceivers, 1) / 3;
  const Data c = w.adjoint() * w;
  const Coupling as_map{.map = [&](const Data& y) -> Data { return c * y; },
                        .options = {.tolerance = 1e-12, .max_iterations = 500}};
  Eigen::MatrixXd weights = Vector(1.5 + random_vector(kReceivers, 2).array()).replicate(1, kShots);
  for (Index shot = 0; shot < kShots; ++shot)
    weights.col(shot).segment(shot, shot == 0 ? kReceivers : 3).setZero();
  const Data p = random_fields(kReceivers, kShots, 3);
  Data d = Complex(1, 2) * p + 0.3 * random_fields(kReceivers, kShots, 4);
  d.row(20) *= 30;
  const Data t = random_fields(kReceivers, kShots, 5);
  const Eigen::VectorXcd none = Eigen::VectorXcd::Zero(kShots);
  for (const Misfit misfit : {Misfit::kHuber, Misfit::kStudentT}) {
    for (const auto estimation :
         {SourceEstimation::kNone, SourceEstimation::kPerShot, SourceEstimation::kPerFrequency}) {
      const FitOptions options{estimation, misfit, 2, 1e-10};
      const DataFit quick({.matrix = c}, weights, p, d, options);
      const DataFit plain(as_map, weights, p, d, options);
      EXPECT_NEAR(quick.value / plain.value, 1, 1e-10);
      EXPECT_LT(relative_error(quick.y, plain.y), 1e-7);
      EXPECT_LT(relative_error(quick.c, plain.c), 1e-7);
      EXPECT_LT(relative_error(quick.respond(t, none).y, plain.respond(t, none).y), 1e-7);
    }
  }
}

}  // namespace
}  // namespace pdeinv::fixtures
