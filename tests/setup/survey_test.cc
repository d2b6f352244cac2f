#include "core/formulation/simulation.h"
#include "core/setup/resistivity/survey_design.h"
#include "core/setup/waves/data_review.h"
#include "tests/setup/jobs.h"

namespace pdeinv::setup::jobs {
namespace {

TEST(SurveyDesign, LaysAGridUnderTheReadings) {
  const Job job = Plan(profile()).resolved_job();
  const GridKeys grid = job.grid.value_or(GridKeys());
  EXPECT_THAT(grid.spacing, testing::ElementsAre(0.5, 1));
  // The longest pair is 12 m, and there are two spacings beside the line of 22 m.
  EXPECT_THAT(grid.shape, testing::ElementsAre(14, 30));
  EXPECT_THAT(grid.origin, testing::ElementsAre(0.25, -3.5));
  EXPECT_EQ(job.model.initial.value, 100);
}

TEST(SurveyDesign, DoesNotReachForARemoteElectrode) {
  const ElectrodeSurvey survey{.electrodes = Positions{{0, 0}, {0, 1}, {0, 2}, {0, 3}, {0, 500}},
                               .readings = decltype(survey.readings){{0, 4, 1, 2}, {1, 4, 2, 3}},
                               .surface_z = Vector::Zero(5)};
  EXPECT_EQ(electrode_spacing(survey), 1);
  EXPECT_LT(grid_for(survey).end(1), 6);
}

TEST(DataReview, NoticesTheOtherSignOfTime) {
  OperatorCache cache(0);
  Context context{cache};
  const Job job = crosswell({30});
  Plan plan(job);
  const Stations stations(job.survey, plan.model().grid());
  const InverseProblem problem = plan.make_problem(context);
  const Vector m = problem.space->initial();
  const auto physics = problem.data->experiments(plan.stages()[0])[0]->physics;
  const Data data = simulate({physics}, 1.01 * m, context)[0];
  EXPECT_THAT(review_first_fit({physics, data}, stations, m, INFINITY, context),
              testing::IsEmpty());
  EXPECT_THAT(review_first_fit({physics, data.conjugate()}, stations, m, INFINITY, context),
              testing::ElementsAre(testing::HasSubstr("conjugate=true")));
}

}  // namespace
}  // namespace pdeinv::setup::jobs
