#include "core/optimize/optimizer.h"

#include "core/optimize/line_search.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// ½‖r‖² with r = (10(y − x²), 1 − x): least at (1, 1).
class Rosenbrock final : public Objective {
 public:
  bool admits(const Vector& /*m*/) const override { return true; }

  Evaluation evaluate(const Vector& m, Curvature /*curvature*/) override {
    const Eigen::Vector2d r(10 * (m[1] - m[0] * m[0]), 1 - m[0]);
    const Eigen::Matrix2d j{{-20 * m[0], 10}, {-1, 0}};
    return {r.squaredNorm() / 2, j.transpose() * r,
            [j](const Vector& dm) -> Vector { return j.transpose() * (j * dm); }};
  }
};

// ½‖m + 1‖² on m > 0, which falls all the way to the edge.
class Ramp final : public Objective {
 public:
  bool admits(const Vector& m) const override { return m.minCoeff() > 0; }

  Evaluation evaluate(const Vector& m, Curvature /*curvature*/) override {
    EXPECT_TRUE(admits(m));
    const Vector g = m.array() + 1;
    return {g.squaredNorm() / 2, g, [](const Vector& dm) { return dm; }};
  }
};

// 1 + ½‖m‖², whose value is wrong in its last digits everywhere but at the start.
class NoisyBowl final : public Objective {
 public:
  static constexpr double kStart = 1e-9;

  explicit NoisyBowl(double noise) : noise_(noise) {}

  bool admits(const Vector& /*m*/) const override { return true; }

  Evaluation evaluate(const Vector& m, Curvature /*curvature*/) override {
    return {1 + m.squaredNorm() / 2 + (m[0] == kStart ? 0 : noise_), m};
  }

 private:
  double noise_;
};

Iterate iterate_at(Objective& objective, const Vector& m) {
  return {m, objective.evaluate(m, Curvature::kGaussNewton)};
}

TEST(WolfeSearch, MeetsBothConditionsFromAnyFirstStep) {
  Rosenbrock objective;
  const Iterate from = iterate_at(objective, Eigen::Vector2d(-1.2, 1));
  for (const double scale : {1e-8, 1e-3, 1e4}) {
    const Vector direction = -scale * from.at.gradient;
    const double slope = from.at.gradient.dot(direction);
    const Step step = line_search({objective, {}, from}, direction).value();
    EXPECT_LE(step.iterate.at.value, from.at.value + 1e-2 * step.length * slope);
    EXPECT_GE(step.iterate.at.gradient.dot(direction), 0.9 * slope);
  }
  EXPECT_FALSE(line_search({objective, {}, from}, from.at.gradient));
}

TEST(WolfeSearch, ShortensAStepThatLeavesTheDomain) {
  Ramp objective;
  const Iterate from = iterate_at(objective, Eigen::Vector2d(0.01, 2));
  const Step step = line_search({objective, {}, from}, -1e9 * from.at.gradient).value();
  EXPECT_GT(step.iterate.model.minCoeff(), 0);
  EXPECT_LT(step.iterate.at.value, from.at.value);
}

TEST(WolfeSearch, GoesByTheSlopeWhereRoundoffHidesTheValue) {
  for (const double noise : {-1e-14, 1e-14}) {
    NoisyBowl objective(noise);
    const Iterate from = iterate_at(objective, Vector::Constant(1, NoisyBowl::kStart));
    for (const double scale : {0.01, 0.4, 1.0, 30.0}) {
      const auto step = line_search({objective, {}, from}, -scale * from.at.gradient);
      ASSERT_TRUE(step) << noise << ' ' << scale;
      EXPECT_LE(std::abs(step->iterate.model[0]), NoisyBowl::kStart / 2) << noise << ' ' << scale;
    }
  }
}

Vector minimize_rosenbrock(const OptimizerOptions& options, const Box& box) {
  Rosenbrock objective;
  Iterate iterate = iterate_at(objective, Eigen::Vector2d(-1.2, 1));
  OptimizerMemory memory;
  for (int k = 0; k < 20'000 && advance(objective, box, unchanged, options, iterate, memory); ++k) {
    EXPECT_EQ(box.project(iterate.model), iterate.model);
  }
  EXPECT_LE(std::ssize(memory.pairs), options.history);
  return iterate.model;
}

TEST(Optimizers, MinimizeRosenbrockWithAndWithoutBounds) {
  const Box box{Eigen::Vector2d(-2, -2), Eigen::Vector2d(0.5, 2)};
  for (const Algorithm algorithm :
       {Algorithm::kSteepestDescent, Algorithm::kLbfgs, Algorithm::kGaussNewton}) {
    for (const bool trust_region : {false, true}) {
      const OptimizerOptions options{algorithm, trust_region, 4};
      EXPECT_LT(relative_error(minimize_rosenbrock(options, {}), Vector::Ones(2)), 1e-4);
      EXPECT_LT(relative_error(minimize_rosenbrock(options, box), Eigen::Vector2d(0.5, 0.25)),
                1e-6);
    }
  }
}

TEST(Lbfgs, SatisfiesTheNewestSecantEquationAndSkipsNegativeCurvature) {
  const Vector diagonal = Vector::LinSpaced(20, 1, 50);
  SecantPairs pairs;
  for (unsigned seed = 0; seed < 5; ++seed) {
    const Vector s = random_vector(20, seed);
    remember(pairs, {s, diagonal.cwiseProduct(s)}, 10);
  }
  remember(pairs, {diagonal, -diagonal}, 10);
  ASSERT_EQ(pairs.size(), 5);
  EXPECT_LT(relative_error(apply_inverse_hessian(pairs, unchanged, pairs.back().y), pairs.back().s),
            1e-13);
}

}  // namespace
}  // namespace pdeinv::fixtures
