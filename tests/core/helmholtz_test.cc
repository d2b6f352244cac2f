#include <numbers>

#include "core/inversion/derivative_checks.h"
#include "core/inversion/steady_data_term.h"
#include "core/physics/helmholtz/medium.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// 2000 m/s at 1000/30 Hz: a wavelength of 60 m, or six steps of 10 m.
constexpr double kHertz = 1000.0 / 30;
constexpr double kWavenumber = 2 * std::numbers::pi / 60;

Complex free_field(double distance) {
  const double kr = kWavenumber * distance;
  return Complex(0, -0.25) * Complex(std::cyl_bessel_j(0, kr), std::cyl_neumann(0, kr));
}

Parameter uniform(const std::string& name, const Grid& grid, double value, bool is_held = true) {
  return {.name = name, .initial = Vector::Constant(grid.size(), value), .is_held = is_held};
}

// At 2000 m/s, with any other parameters.
Eigen::VectorXcd field_at(const Grid& grid, const Positions& source, const Positions& receivers,
                          const Helmholtz::Options& options = {.layer_speed = 2048},
                          std::vector<Parameter> others = {}) {
  others.insert(others.begin(), uniform("vp", grid, 0.25, false));
  const auto space = std::make_shared<ParameterSpace>(grid, others);
  OperatorCache cache(0);
  Context context{cache};
  return simulate({std::make_shared<MappedPhysics>(
                      HelmholtzMedium(space, source, receivers, options).at(kHertz))},
                  space->initial(), context)[0];
}

TEST(Helmholtz, MatchesTheHankelFunctionAtSixPointsPerWavelength) {
  for (const Grid& grid : {Grid{{61, 61}, {10, 10}, {0, 0}}, Grid{{101, 61}, {6, 10}, {0, 0}}}) {
    const Positions source{{13.7, 24.2}};
    const Positions receivers = random_positions(grid, 200, 1);
    const Eigen::VectorXcd field = field_at(grid, source, receivers);
    for (Index i = 0; i < field.size(); ++i) {
      const double distance = (receivers.row(i) - source).norm();
      if (distance < 60) continue;
      const Complex ratio = field[i] / free_field(distance);
      EXPECT_NEAR(std::abs(ratio), 1, 0.02) << receivers.row(i);
      EXPECT_LT(std::abs(std::arg(ratio)) / (kWavenumber * distance), 0.005) << receivers.row(i);
    }
  }
}

TEST(Helmholtz, AbsorbsWithItsDefaultOptions) {
  for (const double points : {6, 15, 60}) {
    const Grid grid{{41, 41}, {60 / points, 60 / points}, {0, 0}};
    const Positions source{{grid.end(0) / 8, grid.end(1) / 7}};
    const Positions receivers = random_positions(grid, 100, 1);
    const Eigen::VectorXcd field = field_at(grid, source, receivers, {});
    for (Index i = 0; i < field.size(); ++i) {
      const double distance = (receivers.row(i) - source).norm();
      if (distance < 6 * grid.spacing[0]) continue;
      EXPECT_NEAR(std::abs(field[i] / free_field(distance)), 1, 0.02) << points << " points";
    }
  }
}

Complex point_field(double distance) {
  return -std::polar(1.0, kWavenumber * distance) / (4 * std::numbers::pi * distance);
}

TEST(Helmholtz, MatchesThe3dFieldAtSixPointsPerWavelength) {
  const Grid grid{{22, 22, 22}, {10, 10, 10}, {0, 0, 0}};
  const Positions source{{13.7, 24.2, 71.1}};
  const Positions receivers = random_positions(grid, 200, 1);
  const auto field =
      field_at(grid, source, receivers,
               {.layer_cells = 8, .layer_speed = 2048, .iterative = IterativeOptions()});
  for (Index i = 0; i < field.size(); ++i) {
    const double distance = (receivers.row(i) - source).norm();
    if (distance < 60) continue;
    const Complex ratio = field[i] / point_field(distance);
    EXPECT_NEAR(std::abs(ratio), 1, 0.03) << receivers.row(i);
    EXPECT_LT(std::abs(std::arg(ratio)) / (kWavenumber * distance), 0.005) << receivers.row(i);
  }
}

TEST(Helmholtz, IterativeSolvesMatchDirectOnesOrSayThatTheyDoNot) {
  const Grid grid{{12, 9, 10}, {5, 10, 8}, {0, 0, 0}};
  for (const bool is_held : {true, false}) {
    const Parameter density{.name = "density",
                            .initial = 2 + 0.5 * random_vector(grid.size(), 3).array(),
                            .is_held = is_held};
    const auto field = [&](std::optional<IterativeOptions> iterative) {
      return field_at(
          grid, random_positions(grid, 1, 2), random_positions(grid, 9, 1),
          {.free_surface = true, .layer_cells = 4, .layer_speed = 2048, .iterative = iterative},
          {density, uniform("quality", grid, 1.0 / 40)});
    };
    EXPECT_LT(relative_error(field(IterativeOptions{1e-10, 500}), field({})), 1e-8);
    EXPECT_THROW(field(IterativeOptions{1e-10, 3}), ConvergenceError);
  }
}

const Grid kFineGrid{{81, 81}, {2.5, 2.5}, {0, 0}};

TEST(Helmholtz, FreeSurfaceAddsANegativeImage) {
  const Positions receivers{{3.3, 150}, {90, 31}, {170, 120}};
  for (const bool nine_point : {true, false}) {
    const auto field =
        field_at(kFineGrid, Positions{{6.1, 70}}, receivers,
                 {.averaged = nine_point, .free_surface = true, .layer_speed = 2048});
    for (Index i = 0; i < field.size(); ++i) {
      const auto from = [&](double z) {
        return free_field(std::hypot(receivers(i, 0) - z, receivers(i, 1) - 70));
      };
      EXPECT_LT(std::abs(field[i] / (from(6.1) - from(-6.1)) - 1.0), nine_point ? 0.03 : 0.07) << i;
    }
  }
}

// At equal speeds, a step in density reflects (ρ₂ − ρ₁)/(ρ₂ + ρ₁) at every angle.
TEST(Helmholtz, DensityStepReflects) {
  const Vector density = (node_coordinates(kFineGrid).col(0).array() <= 40)
                             .select(Vector::Constant(kFineGrid.size(), 1000), 3000);
  const double interface = 40.5 * 2.5;
  const Complex above =
      free_field(std::hypot(20, 70)) + 0.5 * free_field(std::hypot(2 * interface - 80, 70));
  for (const bool is_held : {true, false}) {
    const auto field = field_at(kFineGrid, Positions{{50, 60}}, Positions{{30, 130}, {150, 100}},
                                {}, {{.name = "density", .initial = density, .is_held = is_held}});
    EXPECT_LT(std::abs(field[0] / above - 1.0), 0.03);
    EXPECT_LT(std::abs(field[1] / (1.5 * free_field(std::hypot(100, 40))) - 1.0), 0.03);
  }
}

// Over three wavelengths.
double decay_with(const Parameter& loss) {
  const Positions source{{100, 10}};
  const Positions receiver{{100, 190}};
  return std::abs(field_at(kFineGrid, source, receiver, {}, {loss})[0] /
                  field_at(kFineGrid, source, receiver, {})[0]);
}

TEST(Helmholtz, AmplitudeFallsByPiOverQEachWavelength) {
  EXPECT_NEAR(decay_with(uniform("quality", kFineGrid, 1.0 / 20)),
              std::exp(-3 * std::numbers::pi / 20), 0.003);
}

// A weak conductor takes σμ₀v/2 nepers from each metre.
TEST(Helmholtz, ConductivityAbsorbs) {
  EXPECT_NEAR(decay_with(uniform("conductivity", kFineGrid, 2)),
              std::exp(-2 * 4e-7 * std::numbers::pi * 2000 / 2 * 180), 0.003);
}

// The parameters whose bits are set in `inverted` vary, and the others are held.
InverseProblem lossy_problem(const Grid& grid, unsigned inverted, Context& context) {
  std::vector<Parameter> all{uniform("vp", grid, 0.25), uniform("density", grid, 1500),
                             uniform("quality", grid, 0.05), uniform("conductivity", grid, 2)};
  for (unsigned i = 0; i < all.size(); ++i) {
    all[i].scale = std::exp2(std::round(std::log2(all[i].initial[0])));
    all[i].initial.array() *= 1 + 0.2 * random_vector(grid.size(), i).array();
    all[i].is_held = (inverted >> i & 1) == 0;
  }
  const auto space = std::make_shared<ParameterSpace>(grid, all);
  const auto physics = std::make_shared<MappedPhysics>(
      HelmholtzMedium(space, random_positions(grid, 3, 5), random_positions(grid, 6, 6),
                      {.free_surface = true, .layer_cells = 4})
          .at(kHertz));
  const Data data = simulate({physics}, 1.05 * space->initial(), context).front();
  return {
      std::make_shared<SteadyDataTerm>(Experiments{std::make_shared<Experiment>(physics, data)}),
      space};
}

void expect_true_derivatives(const Grid& grid, unsigned inverted,
                             const std::vector<Stage>& stages) {
  OperatorCache cache(0);
  Context context{cache};
  const InverseProblem problem = lossy_problem(grid, inverted, context);
  for (const Stage& stage : stages) {
    for (const Check& check : run_checks(problem, stage, problem.space->initial(), context)) {
      EXPECT_TRUE(check.passed()) << "parameters " << inverted << ", stage "
                                  << &stage - stages.data() << ", " << check.name << ": "
                                  << check.value;
    }
  }
}

TEST(Helmholtz, EveryParameterAndEveryPairPassesTaylorTests) {
  const Stage penalty{.experiments = {0},
                      .lambdas = {1},
                      .estimation = SourceEstimation::kPerShot,
                      .regularization = {1, 1, 1e-2, 1},
                      .optimizer = {Algorithm::kSparseGaussNewton}};
  Stage normal = penalty;
  normal.route = PenaltyRoute::kNormalEquations;
  for (const unsigned inverted : {1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 15}) {
    expect_true_derivatives(
        {{7, 9}, {10, 12}, {0, 0}}, inverted,
        {{.experiments = {0}, .formulation = FormulationKind::kReduced},
         penalty,
         normal,
         {.experiments = {0}, .formulation = FormulationKind::kAugmentedLagrangian, .lambdas = {1}},
         {.experiments = {0}, .formulation = FormulationKind::kAllAtOnce}});
  }
}

TEST(Helmholtz, AllParametersPassTaylorTestsIn3d) {
  expect_true_derivatives({{3, 4, 3}, {10, 12, 11}, {0, 0, 0}}, 15,
                          {{.experiments = {0}, .lambdas = {1}}});
}

}  // namespace
}  // namespace pdeinv::fixtures
