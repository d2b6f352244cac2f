#include "core/model/maps.h"
#include "core/model/parameters.h"
#include "tests/core/fixtures.h"

namespace pdeinv::fixtures {
namespace {

const Grid kFewCells{{2, 3}, {1, 1}, {0, 0}};

std::shared_ptr<const ParameterSpace> three_parameters() {
  const auto around = [](double value, unsigned seed) -> Vector {
    return value * (1 + 0.2 * random_vector(6, seed).array());
  };
  return std::make_shared<ParameterSpace>(
      kFewCells, std::vector<Parameter>{{.name = "a", .initial = around(1, 1), .lowest = 0},
                                        {.name = "b", .initial = around(3, 2), .is_held = true},
                                        {.name = "c",
                                         .initial = around(2, 3),
                                         .bounds = {Vector::Ones(6), Vector::Constant(6, 8)},
                                         .scale = 4}});
}

TEST(ParameterSpace, StacksAndScalesWhatIsNotHeld) {
  const auto space = three_parameters();
  const Vector x = space->initial();
  ASSERT_EQ(x.size(), 12);
  EXPECT_EQ(space->inverted(1).name, "c");
  EXPECT_EQ(Vector(x.tail(6)), Vector(space->parameters()[2].initial / 4));
  for (int i = 0; i < 3; ++i) EXPECT_EQ(space->values(x, i), space->parameters()[i].initial);
  EXPECT_EQ(space->box().lower[5], -HUGE_VAL);
  EXPECT_EQ(space->box().lower[6], 0.25);
  EXPECT_EQ(space->box().upper[11], 2);
  EXPECT_EQ(space->find("b"), 1);
  EXPECT_FALSE(space->find("d"));
}

TEST(ParameterSpace, AdmitsOnlyThePhysicalRange) {
  const auto space = three_parameters();
  const ModelMap chain = compose(parameter_values_map(space), exponential_map());
  Vector x = space->initial();
  EXPECT_TRUE(chain(x).is_admitted);
  for (const double wrong : {0.0, HUGE_VAL, std::nan("")}) {
    x[2] = wrong;
    EXPECT_FALSE(chain(x).is_admitted) << wrong;
  }
}

// (a − ab²/4, 2a²/c)
ModelMap sample_polynomials() {
  return polynomial_map(3, {{{1, {1}}, {-0.25, {1, 2}}}, {{2, {2, 0, -1}}}});
}

TEST(ModelMap, PolynomialsHaveTheirValues) {
  EXPECT_EQ(sample_polynomials()(Vector{{3, 1, 4, 2, 6, 1}}).value, (Vector{{-9, 0, 3, 2}}));
}

TEST(ModelMap, AChainPassesTaylorAndDotProductTests) {
  const auto space = three_parameters();
  const ModelMap onto_mesh =
      interpolation_map(linear_interpolation(kFewCells, random_positions(kFewCells, 9, 1)));
  const ModelMap chain = compose(compose(parameter_values_map(space), sample_polynomials()),
                                 compose(onto_mesh, exponential_map()));
  const Vector x = space->initial();
  const Vector dx = random_vector(12, 4);
  const Vector y = random_vector(18, 5);
  const MapPoint at = chain(x);
  EXPECT_NEAR(at.derivative(dx).dot(y), at.adjoint(y).dot(dx), 1e-12);
  const auto value_remainder = [&](double t) {
    return (chain(x + t * dx).value - at.value - t * at.derivative(dx)).norm();
  };
  const auto adjoint_remainder = [&](double t) {
    return (chain(x + t * dx).adjoint(y) - at.adjoint(y) - t * at.adjoint_derivative(dx, y)).norm();
  };
  EXPECT_NEAR(observed_order(1e-4, value_remainder), 2, 0.01);
  EXPECT_NEAR(observed_order(1e-4, adjoint_remainder), 2, 0.01);
}

TEST(ModelMap, DiagonalsAreThoseOfTheJacobiansProduct) {
  const auto space = three_parameters();
  const MapPoint at = compose(parameter_values_map(space), sample_polynomials())(space->initial());
  const Vector d = random_vector(12, 1).cwiseAbs();
  for (Index i = 0; i < 12; ++i)
    EXPECT_NEAR(at.diagonal(d)[i], at.derivative(Vector::Unit(12, i)).cwiseAbs2().dot(d), 1e-12);
}

}  // namespace
}  // namespace pdeinv::fixtures
