#include "core/physics/resistivity/resistivity.h"

#include "core/inversion/derivative_checks.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

// Wenner and dipole-dipole readings along ten electrodes, a metre apart.
struct Line {
  using Readings = decltype(ElectrodeSurvey::readings);

  Line(int axes, double hill, double mesh_spacing,
       const Readings& readings = Readings{
           {2, 5, 3, 4}, {0, 9, 3, 6}, {1, 0, 2, 3}, {1, 0, 7, 8}}) {
    Positions points = Positions::Zero(10, axes);
    points.col(1).setLinSpaced(0, 9);
    survey.electrodes = points;
    survey.ground_z = points.col(0) = -hill * (points.col(1) / 3).array().sin();
    survey.readings = readings;
    grid = {{4, 10, 3}, {1, 1, 1}, {0.5, 0, -1}};
    for (auto* list : {&grid.spacing, &grid.origin}) list->resize(axes);
    grid.shape.resize(axes);
    const EarthMesh mesh = EarthMesh::around(survey.electrodes, grid, {mesh_spacing, 0.1});
    pde = std::make_shared<Resistivity>(survey, Ground(points), mesh, [] {});
    physics = in_log_conductivity(pde, mesh, one_parameter(grid, Vector::Zero(grid.size())));
  }

  ElectrodeSurvey survey;
  Grid grid;
  std::shared_ptr<const Resistivity> pde;
  std::shared_ptr<const Physics> physics;
};

double mesh_error(const Line& line) {
  return (line.pde->corrections().array() - 1).abs().maxCoeff();
}

// The corrections make a half-space exact whatever the mesh, so it is they that must vanish.
TEST(Resistivity, TheMeshAloneConvergesToTheHalfSpace) {
  const double coarse = mesh_error(Line(2, 0, 0.25));
  EXPECT_LT(mesh_error(Line(2, 0, 0.0625)), std::min(coarse / 2, 0.01));
  EXPECT_LT(mesh_error(Line(2, 1, 0.0625)), 0.01);
  EXPECT_LT(mesh_error(Line(3, 0, 0.25)), 0.04);
  EXPECT_LT(mesh_error(Line(3, 1, 0.25)), 0.04);
}

TEST(Resistivity, IsExactOverAUniformEarthHoweverCoarseTheMesh) {
  OperatorCache cache{0};
  Context context{cache};
  const Line::Readings short_dipoles{
      {1, 2, 3, 4}, {2, 3, 4, 5}, {3, 4, 5, 6}, {4, 5, 7, 8}, {5, 8, 6, 7}};
  Index far_off = 0;
  for (const int axes : {2, 3}) {
    for (const double mesh_spacing : {1.0, 2.0, 4.0}) {
      const Line line(axes, 0, mesh_spacing, short_dipoles);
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
    const Line line(axes, 1, 1);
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
