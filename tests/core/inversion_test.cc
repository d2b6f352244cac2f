#include "core/inversion/run.h"
#include "core/model/smoother.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

TEST(Smoother, InvertsItsMatrixOnAnyGrid) {
  for (const std::vector<Index>& shape :
       {std::vector<Index>{9}, {4, 7}, {7, 4}, {3, 6, 4}, {6, 3, 4}, {3, 4, 6}}) {
    const std::vector<double> lengths{3, 0.5, 20};
    const RealSparseMatrix d =
        forward_differences({shape, {1 / lengths[0], 1 / lengths[1], 1 / lengths[2]}});
    const Smoother smoother({shape, {1, 1, 1}}, lengths);
    const Vector x = random_vector(d.cols(), 1);
    const Vector y = smoother(x, 1);
    EXPECT_LT(relative_error(y + d.transpose() * (d * y), x), 1e-12);
    EXPECT_LT(relative_error(smoother(x, 2), smoother(y, 1)), 1e-12);
  }
}

class TwoStages : public testing::Test {
 protected:
  std::vector<IterationRecord> finish(RunState& state) {
    Inversion inversion(problem_, stages_, state, s_.context);
    std::vector<IterationRecord> records;
    while (const auto record = inversion.next()) records.push_back(*record);
    return records;
  }

  SmallSurvey s_{{6, 9}};
  InverseProblem problem_ = s_.problem();
  std::vector<Stage> stages_{{.experiments = {0},
                              .formulation = FormulationKind::kAugmentedLagrangian,
                              .round_iterations = 2,
                              .max_iterations = 4},
                             {.experiments = {0, 1},
                              .formulation = FormulationKind::kAllAtOnce,
                              .optimizer = {.algorithm = Algorithm::kGaussNewton},
                              .max_iterations = 2}};
};

TEST_F(TwoStages, RunInOrderAndApproachTheTruth) {
  RunState state{s_.start};
  const std::vector<IterationRecord> records = finish(state);
  ASSERT_EQ(records.size(), 5 + 3);
  EXPECT_EQ(records[5].stage, 1);
  EXPECT_EQ(records[5].stage_iteration, 0);
  EXPECT_EQ(records.back().iteration, 6);
  EXPECT_EQ(state.stages.back().stop_reason, StopReason::kMaxIterations);
  EXPECT_LT((state.model - s_.truth).norm(), 0.8 * (s_.start - s_.truth).norm());
}

TEST_F(TwoStages, GiveTheSameBitsWhereverTheyAreInterrupted) {
  std::atomic<int> polls = 0;
  s_.context.poll = [&] { ++polls; };
  RunState undisturbed{s_.start};
  finish(undisturbed);
  const int all_polls = polls;
  for (int fatal = 1; fatal < all_polls; fatal += all_polls / 12) {
    polls = 0;
    s_.context.poll = [&] {
      if (++polls == fatal) throw std::range_error("interrupted");
    };
    RunState state{s_.start};
    EXPECT_THROW(finish(state), std::range_error);
    finish(state);
    EXPECT_EQ(state.model, undisturbed.model) << "at poll " << fatal;
    EXPECT_EQ(state.pde_solves, undisturbed.pde_solves);
  }
}

TEST_F(TwoStages, CanBeInterruptedWhileMeasuringChi2) {
  stages_ = {{.experiments = {0}, .formulation = FormulationKind::kReduced, .max_iterations = 2}};
  std::atomic<int> polls = 0;
  const auto count_polls = [&](RunState& state) {
    polls = 0;
    s_.context.poll = [&] { ++polls; };
    finish(state);
    return polls.load();
  };
  RunState plain{s_.start};
  const int without_chi2 = count_polls(plain);
  stages_[0].reports_chi2 = true;
  RunState undisturbed{s_.start};
  const int all_polls = count_polls(undisturbed);
  ASSERT_GT(all_polls, without_chi2);

  // The last poll of all is in the last step's χ².
  polls = 0;
  s_.context.poll = [&] {
    if (++polls == all_polls) throw std::range_error("interrupted");
  };
  RunState state{s_.start};
  EXPECT_THROW(finish(state), std::range_error);
  EXPECT_EQ(state.iterations(), 1);
  EXPECT_EQ(finish(state).back().chi2, undisturbed.stages[0].cooling.chi2);
  EXPECT_EQ(state.model, undisturbed.model);
  EXPECT_EQ(state.pde_solves, undisturbed.pde_solves);
}

TEST_F(TwoStages, StopAtTheGradientTolerance) {
  stages_.resize(1);
  stages_[0].gradient_tolerance = 1e9;
  RunState state{s_.start};
  EXPECT_EQ(finish(state).size(), 1);
  EXPECT_EQ(state.stages[0].stop_reason, StopReason::kGradientTolerance);
}

}  // namespace
}  // namespace pdeinv::fixtures
