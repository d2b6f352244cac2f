#include <numbers>

#include "core/inversion/model_change.h"
#include "tests/setup/jobs.h"

namespace pdeinv::setup::jobs {
namespace {

Job with_parameters(std::map<std::string, ParameterKeys> parameters) {
  Job job = crosswell();
  job.model.parameters = std::move(parameters);
  return job;
}

TEST(Parameters, ComeInThePdesOrderAndUnits) {
  const Plan plan(
      with_parameters({{"conductivity", {Array::constant(5, "mS/m")}},
                       {"density", {.initial = Array::constant(2, "g/cm3"), .hold = true}},
                       {"quality", {Array::constant(50)}}}));
  const ParameterSpace& space = *plan.model().space();
  std::vector<std::pair<std::string, double>> values;
  for (const Parameter& parameter : space.parameters())
    values.emplace_back(parameter.name, parameter.initial[0]);
  EXPECT_EQ(values,
            (decltype(values){
                {"vp", 0.25}, {"density", 2000}, {"quality", 0.02}, {"conductivity", 0.005}}));
  ASSERT_EQ(space.block_count(), 3);
  EXPECT_EQ(space.inverted(1).bounds.lower[0], 1e-4);
  EXPECT_EQ(space.inverted(2).bounds.lower[0], 0);
  EXPECT_EQ(plan.model().express(3, plan.model().values(space.initial(), 3))[0], 5);
}

// A step of 0.25 in any block changes the squared slowness of 0.25 by about its own size.
TEST(Parameters, AreScaledByWhatTheyDoToThePde) {
  const Job job = with_parameters({{"density", {Array::constant(2000, "kg/m^3")}},
                                   {"quality", {Array::constant(50)}},
                                   {"conductivity", {Array::constant(0, "S/m")}}});
  const auto scales = Plan(job).resolved_job().model.parameters;
  EXPECT_EQ(scales.at("density").scale, 8192);
  EXPECT_EQ(scales.at("quality").scale, 4);
  const double omega = 2 * std::numbers::pi * std::sqrt(10 * 20);
  const double loss =
      0.25 * scales.at("conductivity").scale.value_or(0) * 4e-7 * std::numbers::pi / omega;
  EXPECT_NEAR(std::log2(1e6 * loss / 0.25), 0, 0.5);
}

TEST(Parameters, ShareTheFixedCells) {
  Job job = with_parameters({{"quality", {Array::constant(50)}}});
  std::vector<double> fixed(441);
  fixed[7] = 1;
  job.model.fixed = Array::of(fixed, {21, 21});
  const Plan plan(job);
  const Box& box = plan.model().space()->box();
  EXPECT_EQ((box.lower.array() == box.upper.array()).count(), 2);
  EXPECT_EQ(box.lower[441 + 7], box.upper[441 + 7]);
}

TEST(Parameters, TakeTheShortFormKeyByKey) {
  Job job = with_parameters({{"vp", {.bounds = BoundsKeys{1, 4, "km/s"}}}});
  EXPECT_EQ(Plan(job).model().space()->box().upper[0], 1);
  job.model = {.initial = Array::constant(4, "permittivity")};
  EXPECT_EQ(Plan(job).model().parameters()[0].kind.name, "permittivity");
}

TEST(Parameters, WarnOfAConductivityUnderSound) {
  Job job = with_parameters({{"conductivity", {Array::constant(1, "S/m")}}});
  const auto warns = testing::Contains(testing::HasSubstr("acts on radio waves"));
  EXPECT_THAT(Plan(job).warnings(), warns);
  job.model.initial = Array::constant(4, "permittivity");
  EXPECT_THAT(Plan(job).warnings(), testing::Not(warns));
}

TEST(Parameters, PlaceTheGridUnlessTheyAreKeysOfThePde) {
  Array wide = Array::of(std::vector<double>(36, 2000), {6, 6}, "kg/m^3");
  wide.grid = GridKeys{.spacing = {100, 100}, .origin = {-5, -5}};
  EXPECT_EQ(Plan(with_parameters({{"density", {wide}}})).model().grid().origin[0], -5);
  Job job = crosswell();
  job.physics = HelmholtzKeys{.density = wide};
  EXPECT_EQ(Plan(job).model().grid().origin[0], 0);
}

TEST(Parameters, OfResistivityAreInvertedAlikeAtAnyScale) {
  Job job = profile();
  job.model.initial = Array::constant(50, "ohm*m");
  const double usual = stages_of(job)[0].smoothness.value_or(0);
  job.model.parameters["resistivity"].scale = 4;
  EXPECT_DOUBLE_EQ(stages_of(job)[0].smoothness.value_or(0), 16 * usual);

  const auto space = Plan(job).model().space();
  const Vector start = space->initial();
  const Vector result = start + Vector::Unit(start.size(), 0);
  EXPECT_DOUBLE_EQ((ModelChange{*space, start, result}.span()), 4);
}

TEST(Parameters, TakeUnitSourcesForADifference) {
  const auto warns = testing::Contains(testing::HasSubstr("estimated from a difference"));
  Job job = crosswell();
  job.survey.baseline = job.model.initial;
  EXPECT_THAT(Plan(job).warnings(), warns);
  job.model.parameters["quality"].initial = Array::constant(50);
  EXPECT_EQ(stages_of(job)[0].source_estimation, SourceEstimation::kNone);
  EXPECT_THAT(Plan(job).warnings(), testing::Not(warns));
}

TEST(Parameters, WarnOfKeysThatHaveNoEffect) {
  const Array initial = Array::constant(50);
  const auto warnings = [](const ParameterKeys& quality) {
    Job job = with_parameters({{"quality", quality}});
    job.stages = {Method()};
    return Plan(job).warnings();
  };
  using testing::ElementsAre;
  EXPECT_THAT(warnings({.initial = initial, .bounds = BoundsKeys{5}, .scale = 2}), ElementsAre());
  EXPECT_THAT(warnings({.initial = initial, .bounds = BoundsKeys{5}, .hold = true, .scale = 2}),
              ElementsAre("model.parameters.quality is held, so these keys of it are not used: "
                          "bounds, scale"));
  EXPECT_THAT(warnings({.initial = initial, .regularization_weight = 3}),
              ElementsAre(testing::HasSubstr("quality.regularization_weight is not used")));
}

TEST(Parameters, AreRefusedByField) {
  const Array density = Array::constant(2000, "kg/m^3");
  const std::vector<std::pair<std::map<std::string, ParameterKeys>, std::string>> mistakes{
      {{{"vs", {density}}},
       "model.parameters.vs: this physics has no such parameter; it has vp or permittivity, "
       "density, quality, conductivity"},
      {{{"vp", {Array::constant(2, "km/s")}}},
       "model.parameters.vp.initial: is also given as model.initial"},
      {{{"permittivity", {}}}, "model.initial.unit: unknown unit 'm/s'"},
      {{{"vp", {}}, {"permittivity", {}}},
       "model.parameters.permittivity: is the same parameter as"},
      {{{"vp", {.reference = Array::constant(4, "permittivity")}}},
       "model.parameters.vp.reference.unit: unknown unit"},
      {{{"density", {Array::constant(2000, "m/s")}}},
       "model.parameters.density.initial.unit: unknown unit 'm/s'; give one of kg/m^3, g/cm^3"},
      {{{"quality", {density}}},
       "model.parameters.quality.initial.unit: this parameter has no unit"},
      {{{"density", {.hold = true}}}, "model.parameters.density.initial: missing"},
      {{{"density", {.initial = density, .scale = 0}}}, "model.parameters.density.scale: is 0"},
      {{{"conductivity", {Array::constant(-1, "S/m")}}},
       "model.parameters.conductivity.initial: is -1 S/m"},
      {{{"quality", {.initial = Array::constant(5), .bounds = BoundsKeys{10}}}},
       "model.parameters.quality.initial: is 5 at"},
      {{{"vp", {.hold = true}}, {"density", {.initial = density, .hold = true}}},
       "model.parameters: all are held"}};
  for (const auto& [parameters, message] : mistakes)
    EXPECT_THAT(refusal(with_parameters(parameters)), testing::StartsWith(message));

  Job twice = with_parameters({{"density", {density}}});
  twice.physics = HelmholtzKeys{.density = density};
  EXPECT_THAT(
      refusal(twice),
      testing::StartsWith("model.parameters.density: is also given as physics.helmholtz.density"));
  twice.physics = HelmholtzKeys{.boundary = Boundary::kFirstOrder};
  EXPECT_THAT(refusal(twice), testing::StartsWith("physics.helmholtz.boundary: "));
}

}  // namespace
}  // namespace pdeinv::setup::jobs
