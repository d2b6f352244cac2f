#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

const Stage kReducedStage{.experiments = {0, 1}, .formulation = FormulationKind::kReduced};
const Stage kDataSpaceStage{
    .experiments = {0, 1}, .route = PenaltyRoute::kDataSpace, .lambdas = {0.1}};
const Stage kNormalStage{
    .experiments = {0, 1}, .route = PenaltyRoute::kNormalEquations, .lambdas = {0.1}};

// Two frequencies, the first with gaps in its data and one dead shot.
class Formulations : public testing::Test {
 protected:
  Formulations() {
    s_.data[0](3, 5) = s_.data[0](4, 5) = s_.data[0](3, 20) = NAN;
    s_.data[0].col(7).setConstant(NAN);
    problem_.data = s_.problem().data;
  }

  std::unique_ptr<Objective> objective(const Stage& stage, const Shifts& shifts = {}) {
    StageState state;
    derive_scales(problem_, stage, s_.start, state, s_.context);
    return make_objective(problem_, stage, state, shifts, s_.context);
  }

  // Multipliers of a plausible size.
  Shifts some_shifts() const {
    const auto shift = std::make_shared<Residuals>(
        Residuals{1e-6 * random_fields(s_.grid.size(), 37, 8), 1e-2 * random_fields(35, 37, 9)});
    return {shift, shift};
  }

  SmallSurvey s_{{6, 9}};
  InverseProblem problem_ = s_.problem();
};

TEST_F(Formulations, GradientsPassTheTaylorTest) {
  for (Stage stage : {kReducedStage, kDataSpaceStage, kNormalStage}) {
    for (const bool is_of_change : {false, true}) {
      stage.regularization = {.smoothness = 0.5,
                              .total_variation = 1e-3,
                              .rounding = 1e-4,
                              .prior_weight = 1e-3,
                              .is_of_change = is_of_change};
      EXPECT_NEAR(gradient_order(*objective(stage), s_.start + 0.01 * s_.direction, s_.direction),
                  2, 0.05);
    }
  }
}

TEST_F(Formulations, FullHessiansPassTheTaylorTest) {
  Stage augmented = kDataSpaceStage;
  augmented.formulation = FormulationKind::kAugmentedLagrangian;
  const Vector m = s_.start + 0.01 * s_.direction;
  const Vector dm = random_vector(m.size(), 7);
  for (Stage stage : {kReducedStage, kDataSpaceStage, kNormalStage, augmented}) {
    for (const auto estimation :
         {SourceEstimation::kNone, SourceEstimation::kPerShot, SourceEstimation::kPerFrequency}) {
      stage.estimation = estimation;
      stage.regularization = {.total_variation = 1e-5, .rounding = 3e-4};
      const auto phi = objective(stage, some_shifts());
      const Evaluation at = phi->evaluate(m, Curvature::kExact);
      const Vector product = at.hessian(dm);
      const double order = observed_order(1e-6, [&](double t) {
        return (phi->evaluate(m + t * dm, Curvature::kNone).gradient - at.gradient - t * product)
            .norm();
      });
      EXPECT_NEAR(order, 2, 0.05);
    }
  }
}

TEST_F(Formulations, PhaseGradientsPassTheTaylorTest) {
  for (Stage stage : {kReducedStage, kDataSpaceStage}) {
    for (const auto estimation :
         {SourceEstimation::kNone, SourceEstimation::kPerShot, SourceEstimation::kPerFrequency}) {
      stage.misfit = Misfit::kPhase;
      stage.estimation = estimation;
      EXPECT_NEAR(gradient_order(*objective(stage), s_.start, s_.direction), 2, 0.05);
    }
  }
}

TEST_F(Formulations, RobustGradientsPassTheTaylorTest) {
  for (Stage stage : {kReducedStage, kDataSpaceStage}) {
    for (const Misfit misfit : {Misfit::kHuber, Misfit::kStudentT}) {
      stage.misfit = misfit;
      stage.estimation = SourceEstimation::kPerShot;
      EXPECT_NEAR(gradient_order(*objective(stage), s_.start, s_.direction), 2, 0.05);
    }
  }
}

// Where the residual vanishes, the Gauss-Newton Hessian is the true one.
TEST_F(Formulations, GaussNewtonProductsPassTheTaylorTestAtTheSolution) {
  for (const Stage& stage : {kReducedStage, kDataSpaceStage, kNormalStage}) {
    const auto phi = objective(stage);
    const Evaluation at = phi->evaluate(s_.truth, Curvature::kGaussNewton);
    EXPECT_LT(at.value, 1e-20);
    const Vector product = at.hessian(s_.direction);
    const double order = observed_order(1e-3, [&](double t) {
      return (phi->evaluate(s_.truth + t * s_.direction, Curvature::kNone).gradient - t * product)
          .norm();
    });
    EXPECT_NEAR(order, 2, 0.05);
    EXPECT_NEAR(s_.start.dot(product) / s_.direction.dot(at.hessian(s_.start)), 1, 1e-8);
  }
}

TEST_F(Formulations, PenaltyRoutesAgree) {
  Stage stage{.experiments = {0, 1},
              .formulation = FormulationKind::kAugmentedLagrangian,
              .estimation = SourceEstimation::kPerShot};
  const auto first = objective(stage, some_shifts());
  stage.route = PenaltyRoute::kNormalEquations;
  const auto second = objective(stage, some_shifts());
  const Evaluation a = first->evaluate(s_.start, Curvature::kGaussNewton);
  const Evaluation b = second->evaluate(s_.start, Curvature::kGaussNewton);
  EXPECT_NEAR(a.value / b.value, 1, 1e-10);
  EXPECT_NEAR(a.squared_misfit / b.squared_misfit, 1, 1e-9);
  EXPECT_NEAR(a.squared_residual / b.squared_residual, 1, 1e-9);
  EXPECT_LT(relative_error(a.gradient, b.gradient), 1e-9);
  EXPECT_LT(relative_error(a.hessian(s_.direction), b.hessian(s_.direction)), 1e-9);
}

TEST_F(Formulations, PenaltyApproachesReducedAsOneOverLambda) {
  const Vector limit = objective(kReducedStage)->evaluate(s_.start, Curvature::kNone).gradient;
  const double order = observed_order(1e-3, [&](double inverse_lambda) {
    Stage stage = kDataSpaceStage;
    stage.lambdas = {1 / inverse_lambda};
    return (objective(stage)->evaluate(s_.start, Curvature::kNone).gradient - limit).norm();
  });
  EXPECT_NEAR(order, 1, 0.01);
}

TEST(Workload, ChoosesNormalEquationsOnlyForManySharedReceivers) {
  Workload w{.sources = 100,
             .receivers = 100,
             .unknowns = 1e4,
             .factor_work = 5e6,
             .factor_entries = 2.5e5};
  EXPECT_EQ(w.cheapest_route(), PenaltyRoute::kDataSpace);
  w.sources = 20;
  w.receivers = 600;
  EXPECT_EQ(w.cheapest_route(), PenaltyRoute::kNormalEquations);
  w.receivers = 200;
  w.source_groups = 20;
  EXPECT_EQ(w.cheapest_route(), PenaltyRoute::kDataSpace);
}

}  // namespace
}  // namespace pdeinv::fixtures
