#include "core/physics/resistivity/resistivity.h"

#include "core/inversion/derivative_checks.h"
#include "core/inversion/steady_data_term.h"
#include "tests/core/electrode_line.h"

namespace pdeinv::fixtures {
namespace {

double mesh_error(const ElectrodeLine::Options& options) {
  return (ElectrodeLine(options).pde->corrections().array() - 1).abs().maxCoeff();
}

// The corrections make a half-space exact whatever the mesh, so it is they that must vanish.
TEST(Resistivity, TheMeshAloneConvergesToTheHalfSpace) {
  const double coarse = mesh_error({2, 0, 0.25});
  EXPECT_LT(mesh_error({2, 0, 0.0625}), std::min(coarse / 2, 0.01));
  EXPECT_LT(mesh_error({2, 1, 0.0625}), 0.01);
  EXPECT_LT(mesh_error({3, 0, 0.25}), 0.04);
  EXPECT_LT(mesh_error({3, 1, 0.25}), 0.04);
}

TEST(Resistivity, SoDoATreeAndAMeshWithWater) {
  EXPECT_LT(mesh_error({.axes = 2, .hill = 1, .mesh_spacing = 0.0625, .is_tree = true}), 0.01);
  EXPECT_LT(mesh_error({.axes = 3, .hill = 1, .mesh_spacing = 0.25, .is_tree = true}), 0.04);
  EXPECT_LT(mesh_error({.hill = 1, .mesh_spacing = 0.0625, .water_z = -2}), 0.01);
  EXPECT_LT(mesh_error({.hill = 1, .mesh_spacing = 0.0625, .water_z = -0.5}), 0.01);
}

TEST(Resistivity, ATreeGainsAsManyCellsWithEachHalvingOfItsFinest) {
  const Positions electrodes{{0, 0, 0}, {0, 4, 0}, {0, 0, 4}};
  const Grid grid{{4, 6, 6}, {1, 1, 1}, {0.5, -0.5, -0.5}};
  const auto cells = [&](double spacing) {
    return static_cast<double>(TreeMesh(electrodes, grid, {spacing, 0.4}, 1'000'000).cell_count());
  };
  EXPECT_NEAR((cells(1.0 / 64) - cells(1.0 / 32)) / (cells(1.0 / 32) - cells(1.0 / 16)), 1, 0.05);
}

TEST(Resistivity, IsExactOverAUniformEarthHoweverCoarseTheMesh) {
  OperatorCache cache{0};
  Context context{cache};
  const ElectrodeLine::Readings short_dipoles{
      {1, 2, 3, 4}, {2, 3, 4, 5}, {3, 4, 5, 6}, {4, 5, 7, 8}, {5, 8, 6, 7}};
  Index far_off = 0;
  for (const int axes : {2, 3}) {
    for (const double mesh_spacing : {1.0, 2.0, 4.0}) {
      const ElectrodeLine line(
          {.axes = axes, .mesh_spacing = mesh_spacing, .readings = short_dipoles});
      const Eigen::ArrayXd corrections = line.pde->corrections();
      far_off += (corrections < 0.5 || corrections > 2).count();
      const Vector m = Vector::Constant(line.grid.size(), -std::log(100));
      const Vector resistances = simulate({line.physics}, m, context).front().real();
      for (Index i = 0; i < resistances.size(); ++i) {
        EXPECT_NEAR(resistances[i] / line.survey.half_space_resistance(i), 100, 1e-7)
            << axes << "D, " << mesh_spacing << " m, reading " << i;
      }
    }
  }
  EXPECT_GT(far_off, 0);  // Or else no mesh here is coarse enough to be a test.
}

TEST(Resistivity, PassesTaylorAndDotProductTests) {
  OperatorCache cache{0};
  for (const int axes : {2, 3}) {
    Context context{cache};
    const ElectrodeLine line({.axes = axes, .hill = 1, .is_tree = axes == 3});
    const Vector m = random_vector(line.grid.size(), 1).array() - 3;
    const Data data = simulate({line.physics}, 0.9 * m, context).front();
    const InverseProblem problem{std::make_shared<SteadyDataTerm>(
                                     Experiments{std::make_shared<Experiment>(line.physics, data)}),
                                 one_parameter(line.grid, m)};
    for (const FormulationKind kind : {FormulationKind::kReduced, FormulationKind::kPenalty}) {
      for (const Check& check :
           run_checks(problem, {.experiments = {0}, .formulation = kind}, m, context)) {
        EXPECT_TRUE(check.passed()) << axes << "D, " << check.name << ": " << check.value;
      }
    }
  }
}

}  // namespace
}  // namespace pdeinv::fixtures
