#include "core/inversion/derivative_checks.h"
#include "core/inversion/transient_data_term.h"
#include "core/physics/acoustic/acoustic.h"
#include "core/physics/acoustic/density.h"
#include "core/time/mapped_evolution.h"
#include "core/time/ode.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// Section 2.1.3 of Bradley's tutorial: ∫x dt, where x′ = bx and x(0) = a.
class Growth final : public OdeSystem {
 public:
  Vector initial(const Vector& p) const override { return p.head(1); }
  Vector initial_adjoint(const Vector& /*p*/, const Vector& w) const override {
    return Vector{{w[0], 0}};
  }
  Vector rate(const Vector& x, const Vector& p, double /*t*/) const override { return p[1] * x; }
  Partials rate_adjoint(const Vector& x, const Vector& p, double /*t*/,
                        const Vector& w) const override {
    return {p[1] * w, Vector{{0, x[0] * w[0]}}};
  }
  double cost(const Vector& x, const Vector& /*p*/, double /*t*/) const override { return x[0]; }
  Partials cost_gradient(const Vector& /*x*/, const Vector& /*p*/, double /*t*/) const override {
    return {Vector::Ones(1), Vector::Zero(2)};
  }
};

TEST(Ode, TheTutorialsGradientConvergesAtFourthOrder) {
  const double a = 1.5;
  const double b = 0.8;
  const double grown = std::exp(2 * b);
  const Vector exact{{(grown - 1) / b, a / b * 2 * grown - a / (b * b) * (grown - 1)}};
  for (const int part : {0, 1}) {
    const auto error = [&](double dt) {
      return ode_gradient(Growth(), Vector{{a, b}}, {dt, std::lround(2 / dt)}).gradient[part] -
             exact[part];
    };
    EXPECT_NEAR(observed_order(0.02, error), 4, 0.05);
  }
}

// s″ = cos t − p₀·sin s − p₁s′, from s = p₂² and s′ = p₀, at the cost p₁s²t.
class Pendulum final : public SecondOrderSystem {
 public:
  Vector initial(const Vector& p) const override { return Vector{{p[2] * p[2], p[0]}}; }
  Vector initial_adjoint(const Vector& p, const Vector& w) const override {
    return Vector{{w[1], 0, 2 * p[2] * w[0]}};
  }
  Vector acceleration(const Vector& x, const Vector& p, double t) const override {
    return Vector::Constant(1, std::cos(t) - p[0] * std::sin(x[0]) - p[1] * x[1]);
  }
  Partials acceleration_adjoint(const Vector& x, const Vector& p, double /*t*/,
                                const Vector& w) const override {
    return {-w[0] * Vector{{p[0] * std::cos(x[0]), p[1]}},
            -w[0] * Vector{{std::sin(x[0]), x[1], 0}}};
  }
  double cost(const Vector& x, const Vector& p, double t) const override {
    return p[1] * x[0] * x[0] * t;
  }
  Partials cost_gradient(const Vector& x, const Vector& p, double t) const override {
    return {Vector{{2 * p[1] * x[0] * t, 0}}, Vector{{0, x[0] * x[0] * t, 0}}};
  }
};

TEST(Ode, TheGradientIsThatOfTheDiscreteScheme) {
  const Vector p{{2, 0.3, 0.9}};
  const Vector dp{{0.5, -1, 0.7}};
  const OdeOptions coarse{0.5, 37};
  const OdeCost at = ode_gradient(Pendulum(), p, coarse);
  const auto remainder = [&](double t) {
    return ode_gradient(Pendulum(), p + t * dp, coarse).value - at.value - t * at.gradient.dot(dp);
  };
  EXPECT_NEAR(observed_order(1e-5, remainder), 2, 0.01);
  EXPECT_EQ(ode_gradient(Pendulum(), p, {0.5, 37, 0}).gradient, at.gradient);
}

TEST(Replay, GivesEveryFrameBackWithinItsBudget) {
  for (const Index steps : {1, 2, 7, 100, 1001}) {
    const Replay::Sizes sizes{steps, 6, 2};
    for (const double budget : {0.0, 1500.0, 1e9}) {
      Index taken = 0;
      Replay replay(sizes, budget, [&](Vector& state, Index step, double* frame) {
        EXPECT_EQ(state[0]++, step);
        if (frame != nullptr) *frame = state[0];
        ++taken;
      });
      replay.run(Vector::Zero(6), {});
      for (Index step = steps - 1; step >= 0; --step) ASSERT_EQ(*replay.frame(step), step + 1);
      EXPECT_LE(taken, steps * (budget == 1e9 ? 1 : 9));
      EXPECT_LE(Replay::bytes(sizes, budget), std::max(budget, Replay::least_bytes(sizes)));
    }
  }
  EXPECT_LT(Replay::least_bytes({1001, 6, 2}), 1500);
}

Grid small_grid(int axes) {
  return axes == 2 ? Grid{{13, 19}, {10, 12}, {0, 0}} : Grid{{5, 7, 6}, {10, 12, 11}, {0, 0, 0}};
}

// Inside the layers, the step is the plain sum over its stencil.
TEST(WaveStepper, EveryKernelSetMatchesThePlainLoop) {
  for (const int axes : {2, 3}) {
    const Grid grid{std::vector<Index>(axes, 14), small_grid(axes).spacing,
                    small_grid(axes).origin};
    const WaveStepper stepper(grid, {false, 5, 2500, 20, 1e-3});
    const Vector c =
        (stepper.cells().array() >= 0).select(random_vector(stepper.field_size(), 1), 0);
    const Vector before = random_vector(stepper.state_size(), 2);
    const Positions middle = 6 * Eigen::Map<const Eigen::RowVectorXd>(grid.spacing.data(), axes);
    const auto place = [&](int axis, Index steps) {
      return stepper
          .sampling(middle + static_cast<double>(steps) * grid.spacing[axis] *
                                 Eigen::RowVectorXd::Unit(axes, axis))
          .innerIndexPtr()[0];
    };
    double laplacian = 0;
    for (int axis = 0; axis < axes; ++axis) {
      for (Index k = -4; k <= 4; ++k)
        laplacian += kernels::kSecond[std::abs(k)] * before[place(axis, k)] /
                     std::pow(grid.spacing[axis], 2);
    }
    const Index i = place(0, 0);
    for (const bool transposed : {false, true}) {
      Vector baseline;
      for (const kernels::StencilSet& set : kernels::supported_stencils()) {
        Vector state = before;
        stepper.advance(state, 0, c, transposed, set);
        EXPECT_NEAR(stepper.field(state, 1)[i],
                    2 * before[i] - stepper.field(before, 1)[i] + c[i] * laplacian, 1e-14)
            << set.name;
        if (baseline.size() == 0) baseline = state;
        EXPECT_LT(relative_error(state, baseline), 1e-14) << set.name;
      }
    }
  }
}

// The waves cross the layers, and stations stand in them.
struct Shots {
  Shots(int axes, bool free_surface, double memory_bytes, bool has_density = false)
      : grid(small_grid(axes)) {
    std::vector<Parameter> parameters{
        {"vp", "", 0.25 + 0.03 * random_vector(grid.size(), 4).array()}};
    if (has_density) {
      parameters.push_back({.name = "density",
                            .initial = 2000 + 600 * random_vector(grid.size(), 5).array(),
                            .scale = 8192});
    }
    space = std::make_shared<ParameterSpace>(grid, parameters);
    m = space->initial();
    const Sampling sampling{40, 0.004, 0.01};
    auto survey = std::make_shared<TraceSurvey>(
        TraceSurvey{.evolution = make_mapped_evolution(
                        make_evolution(Acoustic{{grid, {free_surface, 4, 2500, 50, 1.5e-3}},
                                                grid,
                                                random_positions(grid, 2, 1),
                                                random_positions(grid, 5, 2),
                                                sampling,
                                                memory_bytes,
                                                has_density}),
                        parameter_values_map(space)),
                    .sampling = sampling,
                    .wavelets = ricker(25, sampling),
                    .weights = (2 + random_vector(10, 3).array()).reshaped(5, 2),
                    .taper_seconds = 0.02});
    survey->data = TraceFit(*survey, {}, {}, context).predict(1.1 * m);
    data = std::make_shared<TransientDataTerm>(survey);
  }

  InverseProblem problem() const { return {data, space}; }

  Evaluation evaluate(const Stage& stage) {
    return make_objective(problem(), stage, {{1e3}}, {}, context)->evaluate(m, Curvature::kNone);
  }

  OperatorCache cache{0};
  Context context{cache};
  Grid grid;
  std::shared_ptr<const ParameterSpace> space;
  Vector m;
  std::shared_ptr<const DataTerm> data;
};

TEST(Acoustic, PassesDotProductAndTaylorTests) {
  for (const auto& [axes, free_surface, has_density] : {std::tuple{2, false, false},
                                                        {2, true, false},
                                                        {3, true, false},
                                                        {2, false, true},
                                                        {2, true, true},
                                                        {3, true, true}}) {
    Shots shots(axes, free_surface, INFINITY, has_density);
    for (const FormulationKind kind : {FormulationKind::kReduced, FormulationKind::kPenalty}) {
      const Stage stage{.experiments = {0},
                        .formulation = kind,
                        .lambdas = {1},
                        .selection = {{8, 30}, MuteLine{0.04}}};
      for (const Check& check : run_checks(shots.problem(), stage, shots.m, shots.context)) {
        EXPECT_TRUE(check.kind == Check::Kind::kTaylor ? check.value > 1.9 : check.value < 1e-10)
            << axes << "D, " << check.name << ": " << check.value;
      }
    }
  }
}

TEST(Acoustic, CheckpointsChangeNoBit) {
  for (const FormulationKind kind : {FormulationKind::kReduced, FormulationKind::kPenalty}) {
    const Stage stage{.experiments = {0}, .formulation = kind, .lambdas = {1}};
    for (const bool has_density : {false, true}) {
      EXPECT_EQ(Shots(2, true, 0, has_density).evaluate(stage).gradient,
                Shots(2, true, INFINITY, has_density).evaluate(stage).gradient);
    }
  }
}

// At 2000 m/s, from a source at (100, 100).
Traces record_with(const Grid& grid, const Vector& density, const Positions& receivers,
                   double time_step, Index samples) {
  const Sampling sampling{samples, 0.002};
  const auto evolution = make_evolution(
      Acoustic{{grid, {false, 12, 2000, 40, time_step, LiouvilleTransform::kMarginCells}},
               grid,
               Positions{{100, 100}},
               receivers,
               sampling,
               INFINITY,
               true});
  Vector coefficients(2 * grid.size());
  coefficients << Vector::Constant(grid.size(), 0.25), density;
  EXPECT_TRUE(evolution->admits(coefficients));
  const Poll poll = [] {};
  return evolution->at(coefficients, poll)->record({0, ricker(20, sampling)});
}

// At equal speeds, a step in density reflects (ρ₂ − ρ₁)/(ρ₂ + ρ₁) at every angle.
TEST(Acoustic, DensityStepReflects) {
  const Grid grid{{81, 61}, {5, 5}, {0, 0}};
  const Vector uniform = Vector::Constant(grid.size(), 1000);
  const Vector layered = (node_coordinates(grid).col(0).array() <= 40).select(uniform, 3000);
  // The second receiver is the first one's mirror image in the interface, at 202.5 m.
  const Positions receivers{{80, 200}, {325, 200}};
  const Traces direct = record_with(grid, uniform, receivers, 5e-4, 160);
  const Traces traces = record_with(grid, layered, receivers, 5e-4, 160);
  EXPECT_LT(relative_error(traces.col(0) - direct.col(0), 0.5 * direct.col(1)), 0.04);
  EXPECT_LT(relative_error(traces.col(1), 1.5 * direct.col(1)), 0.02);
}

TEST(Acoustic, IsStableAtTheHighestContrastOfDensity) {
  const Grid grid{{30, 30}, {10, 10}, {0, 0}};
  const double time_step =
      WaveStepper::stability_limit(grid, 2000) / std::sqrt(LiouvilleTransform::kMostStiffening);
  for (const double threshold : {-0.8, 0.0, 0.8}) {
    const Vector density =
        (random_vector(grid.size(), 1).array() < threshold)
            .select(Vector::Ones(grid.size()), LiouvilleTransform::kMostContrast);
    const Traces trace = record_with(grid, density, Positions{{150, 170}}, time_step, 4000);
    EXPECT_LT(trace.bottomRows(500).norm(), 0.1 * trace.topRows(500).norm()) << threshold;
  }
}

}  // namespace
}  // namespace pdeinv::fixtures
