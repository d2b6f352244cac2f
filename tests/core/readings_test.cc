#include "core/inversion/derivative_checks.h"
#include "core/inversion/outliers.h"
#include "core/inversion/readings_data_term.h"
#include "tests/core/electrode_line.h"

namespace pdeinv::fixtures {
namespace {

// Every kind of reading, over a hill that stands in water.
struct FloodedHill {
  explicit FloodedHill(int axes)
      : line({.axes = axes, .hill = 1, .is_tree = axes == 3, .water_z = -0.5}) {
    const Index cells = line.grid.size();
    const auto around = [&](double value, double spread, unsigned seed) -> Vector {
      return value + spread * random_vector(cells, seed).array();
    };
    space = std::make_shared<ParameterSpace>(
        line.grid, std::vector{Parameter{"resistivity", "", around(-3, 1, 1)},
                               Parameter{EarthMaps::kWater, "", Vector::Constant(cells, -2)},
                               Parameter{"phase", "", around(20, 10, 2)},
                               Parameter{"chargeability", "", around(100, 50, 3)},
                               Parameter{"ratio_1", "", around(0.3, 0.2, 4)}});
    const auto each = [](double value) { return Vector::Constant(4, value); };
    sets = {{"resistivity", ReadingKind::kResistance,
             30 * line.pde->geometric_factors().cwiseInverse(), each(0.03)},
            {"phase", ReadingKind::kPhase, each(15), each(1)},
            {"chargeability", ReadingKind::kChargeability, each(80), each(2)},
            {"ratio_1", ReadingKind::kRatio, Vector{{0.9, NAN, 0.8, 1.1}}, each(0.01)}};
    earth = std::make_shared<EarthResponse>(line.pde, EarthMaps(line.mesh, space));
  }

  ElectrodeLine line;
  std::shared_ptr<const ParameterSpace> space;
  std::vector<ReadingSet> sets;
  std::shared_ptr<const EarthResponse> earth;
  OperatorCache cache{0};
  Context context{cache};
};

TEST(Readings, EveryKindPassesTaylorAndDotProductTests) {
  for (const int axes : {2, 3}) {
    FloodedHill hill(axes);
    const InverseProblem problem{std::make_shared<ReadingsDataTerm>(hill.earth, hill.sets, true),
                                 hill.space};
    for (const char* fits : {"", "phase", "chargeability", "ratio_1"}) {
      const Stage stage{.experiments = {0},
                        .formulation = FormulationKind::kReduced,
                        .misfit = Misfit::kLogRatio,
                        .fits = fits};
      const std::vector<Check> checks =
          run_checks(problem, stage, hill.space->initial(), hill.context);
      EXPECT_GE(checks.size(), 3U);
      for (const Check& check : checks)
        EXPECT_TRUE(check.passed()) << axes << "D, " << check.name << ": " << check.value;
    }
  }
}

TEST(Readings, StoredSensitivitiesMatchThoseFromSolves) {
  for (const int axes : {2, 3}) {
    FloodedHill hill(axes);
    const Vector x = hill.space->initial();
    const Vector dx = random_vector(x.size(), 5);
    const Vector y = random_vector(4, 6);
    for (const ReadingSet& set : hill.sets) {
      const ReadingsFit fit(*hill.earth, set, x, hill.context);
      // Those of a phase are the real earth's.
      const double limit = set.kind == ReadingKind::kPhase ? 1e-3 : 1e-4;
      EXPECT_LT(relative_error(fit.stored_adjoint(y), fit.adjoint(y)), limit)
          << axes << set.parameter;
      EXPECT_LT(relative_error(fit.stored_normal_product(y.cwiseAbs(), dx),
                               fit.adjoint(y.cwiseAbs().cwiseProduct(fit.derivative(dx)))),
                limit)
          << axes << set.parameter;
    }
  }
}

TEST(Outliers, AFewWildResidualsDoNotMoveTheBulk) {
  Vector residuals = Vector::NullaryExpr(100, [](Index i) { return i % 2 == 0 ? 0.7 : -0.7; });
  residuals.head(3) << 500, -40, NAN;
  const Stage stage{.misfit = Misfit::kLogRatio, .target_chi2 = 1, .outlier_threshold = 4};
  const RobustResiduals robust(stage, {}, {residuals, residuals});
  EXPECT_EQ(robust.count(), 99);
  EXPECT_GT(robust.chi2(), 2000);
  EXPECT_LT(robust.bulk_chi2(), 0.7);
  EXPECT_TRUE(robust.has_suspects());
  const Vector pulls = robust.weights().cwiseAbs2().cwiseProduct(residuals);
  EXPECT_NEAR(pulls[0], -pulls[1], 1e-12);
  EXPECT_EQ(robust.without_suspects(1).head(4), Eigen::Vector4d(0, 0, 0, 1));
}

}  // namespace
}  // namespace pdeinv::fixtures
