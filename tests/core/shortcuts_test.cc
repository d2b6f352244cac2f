#include <numbers>

#include "core/formulation/condensation.h"
#include "core/inversion/run.h"
#include "core/inversion/steady_data_term.h"
#include "core/model/coarsening.h"
#include "core/physics/helmholtz/coarse_meshes.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

TEST(Coarsening, SpansTheGridAndMakesNoAxisFiner) {
  const Grid grid{{101, 41, 12}, {2, 20, 1}, {-5, 3, 0}};
  const Grid coarse = coarsened(grid, 7);
  EXPECT_EQ(coarse.shape, (std::vector<Index>{30, 41, 12}));
  for (int axis = 0; axis < 3; ++axis) EXPECT_NEAR(coarse.end(axis), grid.end(axis), 1e-12);
}

TEST(Coarsening, HasItsAdjointAndKeepsConstants) {
  const Grid grid{{60, 21, 45}, {1, 1, 1}, {0, 0, 0}};
  const Grid coarse = coarsened(grid, 2.3);
  const NodeBox nodes{{1, -4, -4}, {coarse.shape[0] + 3, coarse.shape[1] + 8, coarse.shape[2] + 8}};
  for (const Filter filter : {Filter::kMean, Filter::kSharp}) {
    const MapPoint at =
        coarsening_map(grid, coarse, nodes, filter)(Vector::Constant(2 * grid.size(), 3));
    EXPECT_TRUE(at.value.isConstant(3));
    const Vector x = random_vector(2 * grid.size(), 1);
    const Vector y = random_vector(at.value.size(), 2);
    EXPECT_NEAR(y.dot(at.derivative(x)), at.adjoint(y).dot(x), 1e-10);
    const Vector lumped = at.diagonal(y.cwiseAbs());
    EXPECT_GE(lumped.minCoeff(), 0);
    EXPECT_NEAR(lumped.sum() / y.lpNorm<1>(), 1, 1e-12);
  }
}

// A wave reflects from what varies with half its own length. At six points that is three steps.
TEST(Coarsening, SharpFilterKeepsWhatAWaveReflectsFrom) {
  const Grid grid{{401}, {1}, {0}};
  const Grid coarse = coarsened(grid, 10);
  const Vector ripple = (Eigen::ArrayXd::LinSpaced(401, 0, 400) * 2 * std::numbers::pi / 30).cos();
  const auto kept = [&](Filter filter) {
    return coarsening_map(grid, coarse, {{0}, coarse.shape}, filter)(ripple).value[21];
  };
  EXPECT_GT(kept(Filter::kSharp), 0.9);
  EXPECT_LT(kept(Filter::kMean), 0.7);
}

// A smooth body in a box of 2000 m/s, which is a few wavelengths across at 20 Hz.
struct Body {
  explicit Body(std::vector<Parameter> others = {}, double free_radius = INFINITY,
                bool free_surface = false)
      : options{.free_surface = free_surface, .layer_speed = 2048} {
    const Eigen::ArrayXd radius =
        5 * (node_coordinates(grid).cast<double>().rowwise() - Eigen::RowVector2d(40, 55))
                .rowwise()
                .norm();
    others.insert(
        others.begin(),
        Parameter{.name = "vp", .initial = Vector::Constant(grid.size(), 0.25), .lowest = 0});
    for (Parameter& own : others) {
      own.bounds = {(radius < free_radius).select(0.2 * own.initial, own.initial),
                    (radius < free_radius).select(5 * own.initial, own.initial)};
    }
    space = std::make_shared<ParameterSpace>(grid, others);
    start = space->initial();
    const Eigen::ArrayXd shape = (radius < free_radius).select((-(radius / 40).square()).exp(), 0);
    direction = start.array() * shape.replicate(space->block_count(), 1);
    truth = start + 0.1 * direction;
    physics =
        std::make_shared<MappedPhysics>(HelmholtzMedium(space, sources, receivers, options).at(20));
  }

  Data data_of(const std::shared_ptr<const Physics>& pde, const Vector& m) {
    return simulate({pde}, m, context).front();
  }

  InverseProblem problem(const Vector& answer) {
    SteadyDataTerm::Shortcuts shortcuts{
        {condense(physics, *space, Precision::kDouble, context)},
        std::make_shared<CoarseExperiments>(
            make_helmholtz_meshes(space, sources, receivers, options), std::vector<Frequency>{20})};
    return {std::make_shared<SteadyDataTerm>(
                Experiments{std::make_shared<Experiment>(physics, data_of(physics, answer))},
                Eigen::MatrixXd(), std::vector<Index>(), std::move(shortcuts)),
            space};
  }

  RunState run(const Stage& stage, const Vector& answer) {
    RunState state{start};
    Inversion inversion(problem(answer), {stage}, state, context);
    while (inversion.next()) {
    }
    return state;
  }

  OperatorCache cache{1 << 28};
  Context context{cache};
  Grid grid{{91, 111}, {5, 5}, {0, 0}};
  Positions sources = random_positions(grid, 7, 1);
  Positions receivers = random_positions(grid, 40, 2);
  Helmholtz::Options options;
  std::shared_ptr<const ParameterSpace> space;
  std::shared_ptr<const Physics> physics;
  Vector start;
  Vector direction;
  Vector truth;
};

Parameter uniform_parameter(const std::string& name, double value, bool is_held) {
  return {.name = name, .initial = Vector::Constant(91L * 111, value), .is_held = is_held};
}

TEST(CoarseMeshes, KeepThePhaseVelocityAtFivePointsPerWavelength) {
  Body body;
  const Positions source{{21.3, 17.9}};
  const auto pde = make_helmholtz_meshes(body.space, source, body.receivers, body.options)
                       ->physics(20, body.start, 5);
  ASSERT_LT(8 * pde->unknowns(), body.physics->unknowns());
  const Data field = body.data_of(pde, body.start);
  for (Index i = 0; i < field.rows(); ++i) {
    const double kr = 2 * std::numbers::pi / 100 * (body.receivers.row(i) - source).norm();
    if (kr < 15) continue;
    const Complex ratio =
        field(i) / (Complex(0, -0.25) * Complex(std::cyl_bessel_j(0, kr), std::cyl_neumann(0, kr)));
    EXPECT_NEAR(std::abs(ratio), 1, 0.05) << kr;
    EXPECT_LT(std::abs(std::arg(ratio)) / kr, 0.0015) << kr;
  }
}

TEST(CoarseMeshes, AreNotMadeWhereTheySaveLittleOrAConductorShortensTheWaves) {
  const auto mesh_of = [](const Body& body, double points) {
    return make_helmholtz_meshes(body.space, body.sources, body.receivers, body.options)
        ->physics(20, body.start, points);
  };
  EXPECT_FALSE(mesh_of(Body(), 19));
  EXPECT_TRUE(mesh_of(Body(), 12));
  EXPECT_FALSE(mesh_of(Body({uniform_parameter("conductivity", 200, true)}), 12));
}

TEST(CoarseMeshes, AreExactInTheFirstModelAndHaveTrueGradients) {
  const std::vector<std::vector<Parameter>> media{
      {},
      {uniform_parameter("quality", 0.02, false), uniform_parameter("density", 2, true)},
      {uniform_parameter("density", 2, false)}};
  for (std::size_t i = 0; i < media.size(); ++i) {
    Body body(media[i], INFINITY, i == 1);
    const InverseProblem problem = body.problem(body.truth);
    const auto misfit = [&](FormulationKind formulation, double points) {
      const Stage stage{
          .experiments = {0}, .formulation = formulation, .points_per_wavelength = points};
      StageState state;
      derive_scales(problem, stage, body.start, state, body.context);
      return problem.data->misfit(stage, state, {}, body.context);
    };
    const auto coarse = misfit(FormulationKind::kReduced, 6);
    const Evaluation at = coarse->evaluate(body.start, Curvature::kNone);
    const Evaluation fine =
        misfit(FormulationKind::kReduced, 0)->evaluate(body.start, Curvature::kNone);
    EXPECT_NEAR(at.value / fine.value, 1, 1e-9) << i;
    EXPECT_NEAR(at.gradient.dot(body.direction) / fine.gradient.dot(body.direction), 1, 0.05) << i;
    EXPECT_GT(relative_error(at.gradient, fine.gradient), 1e-3) << "the mesh is the grid";
    EXPECT_LT(coarse->evaluate(body.truth, Curvature::kNone).value, 0.003 * fine.value) << i;
    for (const auto formulation : {FormulationKind::kReduced, FormulationKind::kPenalty})
      EXPECT_NEAR(
          gradient_order(*misfit(formulation, 6), body.start, random_vector(body.start.size(), 3)),
          2, 0.1)
          << i;
  }
}

TEST(CoarseMeshes, AreMadeAnewWhenTheModelOutgrowsThem) {
  Body body;
  const Stage stage{.experiments = {0},
                    .preconditioner = PreconditionerKind::kSmoothedDiagonal,
                    .smoothing_lengths = {20},
                    .max_iterations = 25,
                    .points_per_wavelength = 6};
  EXPECT_EQ(body.run(stage, body.truth).stages.back().mesh_model, body.start);
  EXPECT_GT(body.run(stage, body.start + body.direction).stages.back().mesh_model.maxCoeff(),
            0.25 / 0.64);
}

TEST(CoarseMeshes, AreOutgrownByAConductorToo) {
  Body body({uniform_parameter("conductivity", 1e-3, false)});
  const CoarseExperiments coarse(
      make_helmholtz_meshes(body.space, body.sources, body.receivers, body.options), {20});
  const auto is_outgrown_at = [&](double factor) {
    Vector m = body.start;
    m.tail(body.grid.size()) *= factor;
    return coarse.has_outgrown(0, body.start, m);
  };
  EXPECT_FALSE(is_outgrown_at(2));
  EXPECT_TRUE(is_outgrown_at(2e5));
}

TEST(CoarseMeshes, GiveLambdaItsScaleAgainWhenTheyAreMadeAnew) {
  Body body;
  const Stage stage{.experiments = {0},
                    .formulation = FormulationKind::kPenalty,
                    .preconditioner = PreconditionerKind::kSmoothedDiagonal,
                    .smoothing_lengths = {20},
                    .max_iterations = 25,
                    .points_per_wavelength = 6};
  const Vector answer = body.start + body.direction;
  const StageState last = body.run(stage, answer).stages.back();
  ASSERT_NE(last.mesh_model, body.start);
  StageState fresh;
  derive_scales(body.problem(answer), stage, last.mesh_model, fresh, body.context);
  EXPECT_EQ(last.lambda_scales, fresh.lambda_scales);
}

TEST(Condensation, GivesTheSameDataAndDerivatives) {
  const std::vector<std::vector<Parameter>> media{
      {}, {uniform_parameter("quality", 0.02, false), uniform_parameter("density", 2, true)}};
  for (std::size_t i = 0; i < media.size(); ++i) {
    Body body(media[i], 90, i == 1);
    const auto condensed = condense(body.physics, *body.space, Precision::kDouble, body.context);
    ASSERT_TRUE(condensed);
    EXPECT_LT(8 * condensed->unknowns(), body.physics->unknowns());
    const Data measured = body.data_of(body.physics, body.truth);
    EXPECT_LT(relative_error(body.data_of(condensed, body.truth), measured), 1e-9);
    const auto misfit = [&](const std::shared_ptr<const Physics>& pde, double lambda) {
      return make_data_space(std::make_shared<Experiment>(pde, measured), {.lambda = lambda},
                             body.context);
    };
    const auto is_free = body.direction.array() != 0;
    const auto derivatives = [&](const std::shared_ptr<const Physics>& pde) {
      const auto objective = misfit(pde, INFINITY);
      const Evaluation at = objective->evaluate(body.start, Curvature::kExact);
      return std::pair<Vector, Vector>(is_free.select(at.gradient, 0),
                                       is_free.select(at.hessian(body.direction), 0));
    };
    const auto [gradient, product] = derivatives(condensed);
    const auto [whole_gradient, whole_product] = derivatives(body.physics);
    EXPECT_LT(relative_error(gradient, whole_gradient), 1e-7);
    EXPECT_LT(relative_error(product, whole_product), 1e-7);
    EXPECT_NEAR(gradient_order(*misfit(condensed, 1e4), body.start, body.direction), 2, 0.1);
  }
}

TEST(Condensation, IsRefusedWhereItCannotPayOrWouldBeWrong) {
  const auto is_condensed = [](Body body) {
    return condense(body.physics, *body.space, Precision::kDouble, body.context) != nullptr;
  };
  EXPECT_TRUE(is_condensed(Body({}, 90)));
  EXPECT_FALSE(is_condensed(Body({}, 220)));
  EXPECT_FALSE(is_condensed(Body({uniform_parameter("density", 2, false)}, 90)));
}

TEST(Condensation, TakesTheSameStepsWithinItsWindow) {
  Body body({uniform_parameter("quality", 0.02, false)}, 70);
  Stage stage{.experiments = {0},
              .formulation = FormulationKind::kReduced,
              .regularization = {.smoothness = 1e-2, .total_variation = 1e-6, .rounding = 1e-4},
              .max_iterations = 4};
  for (const Algorithm algorithm : {Algorithm::kLbfgs, Algorithm::kGaussNewton}) {
    stage.optimizer.algorithm = algorithm;
    stage.condenses = false;
    const RunState whole = body.run(stage, body.truth);
    stage.condenses = true;
    const RunState condensed = body.run(stage, body.truth);
    EXPECT_LT(relative_error(condensed.model - body.start, whole.model - body.start), 1e-4);
    if (algorithm != Algorithm::kLbfgs) continue;
    EXPECT_LT(4 * condensed.memory.optimizer.pairs.back().s.size(), body.start.size());
  }
}

TEST(AdaptivePrecision, GoesOverToDoubleToMeetATightTolerance) {
  Body body({}, 30);
  Stage stage{.experiments = {0},
              .formulation = FormulationKind::kReduced,
              .regularization = {.prior_weight = 1e-4},
              .gradient_tolerance = 1e-13,
              .max_iterations = 200,
              .precision = Precision::kAdaptive,
              .condenses = true};
  const StageState adaptive = body.run(stage, body.truth).stages.back();
  EXPECT_TRUE(adaptive.needs_double);
  EXPECT_EQ(adaptive.stop_reason, StopReason::kGradientTolerance);
  stage.precision = Precision::kSingle;
  EXPECT_NE(body.run(stage, body.truth).stages.back().stop_reason, StopReason::kGradientTolerance);
}

TEST(MinGain, StopsAStageThatHasStoppedGainingAndNoOther) {
  Body body({}, 60);
  Stage stage{.experiments = {0},
              .formulation = FormulationKind::kReduced,
              .regularization = {.smoothness = 1},
              .gradient_tolerance = 0,
              .max_iterations = 25,
              .condenses = true};
  EXPECT_EQ(body.run(stage, body.truth).stages.back().stop_reason, StopReason::kMaxIterations);
  stage.min_gain = 0.05;
  const StageState stopped = body.run(stage, body.truth).stages.back();
  EXPECT_EQ(stopped.stop_reason, StopReason::kMinGain);
  EXPECT_GT(stopped.iterations, kGainIterations);
  stage.min_gain = 1e-3;
  EXPECT_GT(body.run(stage, body.truth).stages.back().iterations, stopped.iterations);
}

}  // namespace
}  // namespace pdeinv::fixtures
