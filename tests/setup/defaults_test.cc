#include "tests/setup/jobs.h"

namespace pdeinv::setup::jobs {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using Frequencies = std::vector<double>;

std::vector<Frequencies> groups_of(const Job& job) {
  std::vector<Frequencies> groups;
  for (const Method& stage : stages_of(job)) groups.push_back(stage.frequencies);
  return groups;
}

TEST(Recipes, SweepFromLowToHighWithThePenaltyMethodFirst) {
  const std::vector<Method> stages = stages_of(crosswell());
  EXPECT_THAT(groups_of(crosswell()),
              ElementsAre(Frequencies{10}, Frequencies{15}, Frequencies{20}));
  EXPECT_EQ(stages[0].formulation, FormulationKind::kPenalty);
  EXPECT_EQ(stages[1].formulation, FormulationKind::kReduced);
  EXPECT_FALSE(stages[1].lambda);
  // A fortieth of the wavelength.
  EXPECT_THAT(stages[2].smoothing_length, ElementsAre(2.5, 2.5));
}

TEST(Recipes, SpendIterationsOnCheapStagesAndTheLast) {
  std::vector<int> iterations;
  for (const Method& stage : stages_of(crosswell({2, 5, 19, 20})))
    iterations.push_back(stage.max_iterations.value_or(0));
  EXPECT_THAT(iterations, ElementsAre(37, 36, 17, 30));
}

TEST(Recipes, YieldToTheUsersKeys) {
  Job job = crosswell();
  job.method = {.lambda = 3, .smoothness = 7, .max_iterations = 2};
  for (const Method& stage : stages_of(job)) {
    EXPECT_EQ(stage.lambda, 3);
    EXPECT_EQ(stage.max_iterations, 2);
    EXPECT_FALSE(stage.relative_total_variation);
  }
}

TEST(Recipes, GroupFrequenciesForSeveralParametersAndKeepTheLowest) {
  Job job = crosswell({5, 6, 8, 10, 12, 15, 20});
  job.model.parameters["quality"] = {.initial = Array::constant(50)};
  const std::vector<Frequencies> groups = groups_of(job);
  ASSERT_EQ(groups.size(), 6);
  EXPECT_THAT(groups.front(), ElementsAre(5, 6));
  EXPECT_THAT(groups.back(), ElementsAre(5, 15, 20));
  EXPECT_GT(stages_of(job).back().max_iterations, stages_of(job).front().max_iterations);
  job.model.parameters["quality"].hold = true;
  EXPECT_THAT(groups_of(job).back(), ElementsAre(20));
}

TEST(Recipes, FindAPoorStartsBackgroundFromCoarseToFine) {
  Job job = crosswell();
  job.recipe = Recipe::kPoorStart;
  const std::vector<Method> stages = stages_of(job);
  ASSERT_EQ(stages.size(), 6 + 4 * 3);
  for (int i = 1; i < 6; ++i)
    EXPECT_DOUBLE_EQ(stages[i].smoothing_length[0], stages[i - 1].smoothing_length[0] / 2);
  Job readings = profile();
  readings.recipe = Recipe::kPoorStart;
  EXPECT_THAT(refusal(readings), StartsWith("recipe: "));
}

TEST(Defaults, FollowWhatThePdeCanDo) {
  Job traces = crosswell({});
  traces.physics = AcousticKeys();
  traces.survey.sample_interval = 0.002;
  traces.survey.samples = 200;
  traces.survey.peak_frequency = 15;
  const std::vector<Method> stages = stages_of(traces);
  ASSERT_EQ(stages.size(), 4);
  EXPECT_EQ(stages[0].formulation, FormulationKind::kReduced);
  EXPECT_LT(stages[0].low_pass, stages[1].low_pass);
  EXPECT_FALSE(stages[3].low_pass);
  traces.method.misfit = Misfit::kHuber;
  EXPECT_THAT(refusal(traces), StartsWith("method.misfit: the time domain has only"));

  const Method readings = stages_of(profile()).front();
  EXPECT_EQ(readings.optimizer, Algorithm::kGaussNewton);
  EXPECT_EQ(readings.target_chi2, 1);
}

TEST(Defaults, WarnOfKeysThatNothingUses) {
  Job job = crosswell();
  job.method = {.formulation = FormulationKind::kReduced, .lambda = 1};
  EXPECT_THAT(Plan(job).warnings(), Contains(StartsWith("method.lambda is not used")));
}

TEST(Defaults, GiveUpHeldFieldsToFitInMemory) {
  Job job = crosswell({20});
  job.survey.sources = borehole(10, 400);
  job.method = {.formulation = FormulationKind::kReduced, .optimizer = Algorithm::kGaussNewton};
  const Plan ample(job, {.capacity = {1, 1e12}});
  const Plan tight(job, {.capacity = {1, ample.cost().bytes / 2}});
  EXPECT_TRUE(ample.stages()[0].hold_fields);
  EXPECT_FALSE(tight.stages()[0].hold_fields);
  EXPECT_THAT(tight.warnings(), Contains(HasSubstr("hold_fields is false")));
  EXPECT_THROW(Plan(job, {.capacity = {1, 1e5}}), TooLargeError);
}

TEST(Defaults, SizeTheSolversOf3dUnlessAJobWasPlannedWithout) {
  const auto bytes = [](Solver solver, bool follows_solver, double speed = 2000) {
    const Array point = Array::table(Eigen::RowVector3d(50, 50, 50), {"z", "x", "y"});
    const Job job{.grid = GridKeys{{44, 44, 44}, {10, 10, 10}},
                  .physics = HelmholtzKeys{.solver = solver},
                  .model = {.initial = Array::constant(speed, "m/s")},
                  .survey = {.sources = point, .receivers = point, .frequencies = {10}}};
    return Plan(job, {.purpose = Purpose::kSimulate,
                      .capacity = {2, 1e12},
                      .defaults = {.memory = {follows_solver}}})
        .cost()
        .bytes;
  };
  EXPECT_GT(bytes(Solver::kDirect, true), 1.25 * bytes(Solver::kDirect, false));
  EXPECT_LT(bytes(Solver::kIterative, true), 0.7 * bytes(Solver::kIterative, false));
  // At 1080 m/s the coarsest level would be the second, and this is within a tenth of that.
  EXPECT_GT(bytes(Solver::kIterative, true, 1150), 1.5 * bytes(Solver::kIterative, true));
}

TEST(Defaults, ChangeNewJobsAndNotResolvedOnes) {
  const Job resolved = Plan(crosswell()).resolved_job();
  PlanOptions later;
  later.defaults.method.history = 3;
  later.defaults.waves.layer_cells_2d = 5;
  later.defaults.waves.sweep_iterations = 7;
  later.defaults.waves.gaining_allowance = 1;
  const Plan fresh(crosswell(), later);
  later.is_resolved = true;
  const Plan stored(resolved, later);
  EXPECT_EQ(fresh.stages()[1].optimizer.history, 3);
  EXPECT_EQ(fresh.stages()[2].max_iterations, 7);
  EXPECT_EQ(fresh.scales().workload.unknowns, 31 * 31);
  EXPECT_EQ(stored.stages()[1].optimizer.history, 10);
  EXPECT_EQ(stored.stages()[1].max_iterations, Plan(crosswell()).stages()[1].max_iterations);
  EXPECT_EQ(stored.scales().workload.unknowns, 45 * 45);
}

TEST(Defaults, AResolvedJobGivesTheSameBits) {
  for (Job job : {crosswell(), profile()}) {
    job.method.max_iterations = 2;
    const Result direct = invert(job);
    EXPECT_EQ(invert(Plan(job).resolved_job(), {.is_resolved = true}).parameters[0].values,
              direct.parameters[0].values);
  }
}

}  // namespace
}  // namespace pdeinv::setup::jobs
