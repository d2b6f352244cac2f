#include <gmock/gmock.h>

#include "core/inversion/derivative_checks.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

using testing::Contains;
using testing::IsEmpty;
using testing::IsSupersetOf;
using testing::Not;

// Gradients are made by correlate() alone, and Hessian products by derivative() as well.
class BrokenPhysics final : public Physics {
 public:
  BrokenPhysics(std::shared_ptr<const Physics> sound, double gradient, double hessian)
      : sound_(std::move(sound)), gradient_(gradient), hessian_(hessian) {}

  const Layout& layout() const override { return sound_->layout(); }
  bool admits(const Vector& m) const override { return sound_->admits(m); }
  SparseMatrix matrix(const Vector& m) const override { return sound_->matrix(m); }
  SparseMatrix derivative(const Vector& m, const Vector& dm) const override {
    return sound_->derivative(m, hessian_ * dm);
  }
  Vector correlate(const Vector& m, const Fields& u, const Fields& v) const override {
    return gradient_ * sound_->correlate(m, u, v);
  }
  Vector correlate_second(const Vector& m, const Vector& dm, const Fields& u,
                          const Fields& v) const override {
    return sound_->correlate_second(m, hessian_ * dm, u, v);
  }
  Vector illumination(const Vector& m, const Fields& u) const override {
    return sound_->illumination(m, u);
  }

 private:
  std::shared_ptr<const Physics> sound_;
  double gradient_;
  double hessian_;
};

class DerivativeChecks : public testing::TestWithParam<FormulationKind> {
 protected:
  // The regularization outweighs the data term a millionfold and more.
  std::vector<std::string> failures(double gradient, double hessian,
                                    Misfit misfit = Misfit::kLeastSquares) {
    SmallSurvey survey;
    survey.physics[0] = std::make_shared<BrokenPhysics>(survey.physics[0], gradient, hessian);
    const Stage stage{.experiments = {0},
                      .formulation = GetParam(),
                      .misfit = misfit,
                      .regularization = {1e9, 1e3, 1e-3, 1e6}};
    std::vector<std::string> names;
    for (const Check& check : run_checks(survey.problem(), stage, survey.start, survey.context)) {
      if (!check.passed()) names.push_back(check.name);
    }
    return names;
  }
};

constexpr std::array kWrongFactors{0.0, 2.0, -1.0, 1.01};

TEST_P(DerivativeChecks, PassTrueDerivatives) { EXPECT_THAT(failures(1, 1), IsEmpty()); }

TEST_P(DerivativeChecks, FailAWrongGradient) {
  for (const double factor : kWrongFactors)
    EXPECT_THAT(failures(factor, 1), Contains("gradient")) << factor;
}

TEST_P(DerivativeChecks, FailAWrongHessianProduct) {
  for (const double factor : kWrongFactors) {
    const std::vector<std::string> failed = failures(1, factor);
    EXPECT_THAT(failed, IsSupersetOf({"Hessian", "Gauss-Newton Hessian"})) << factor;
    EXPECT_THAT(failed, Not(Contains("gradient"))) << factor;
    // A robust misfit has no full Hessian to test.
    EXPECT_THAT(failures(1, factor, Misfit::kHuber), Contains("Gauss-Newton Hessian")) << factor;
  }
}

INSTANTIATE_TEST_SUITE_P(EveryFormulation, DerivativeChecks,
                         testing::Values(FormulationKind::kReduced, FormulationKind::kPenalty,
                                         FormulationKind::kAugmentedLagrangian,
                                         FormulationKind::kAllAtOnce));

bool confirms(const std::function<double(double)>& f, double slope) {
  return check_slope(
             "", [&](double t) { return Vector::Constant(1, f(t)); }, Vector::Constant(1, slope))
      .passed();
}

// At large steps, strong curvature gives second order whatever the slope.
TEST(CheckSlope, IsNotFooledByCurvature) {
  for (int i = 0; i < 200; ++i) {
    const double curvature = std::pow(1.07, i);
    const auto f = [&](double t) { return 1 + t + curvature * t * t; };
    EXPECT_TRUE(confirms(f, 1)) << curvature;
    for (const double slope : {0.0, 2.0, -1.0, 0.99, 1.01})
      EXPECT_FALSE(confirms(f, slope)) << curvature << ", " << slope;
  }
}

TEST(CheckSlope, FailsWhatItCannotMeasure) {
  EXPECT_TRUE(confirms([](double t) { return 3 * t; }, 3));
  EXPECT_FALSE(confirms([](double t) { return t == 0 ? 1 : 2; }, 3));
  EXPECT_FALSE(confirms([](double t) { return t > 1e-3 ? NAN : t; }, 1));
}

}  // namespace
}  // namespace pdeinv::fixtures
