#include <numbers>

#include "core/physics/helmholtz/helmholtz.h"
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

Eigen::VectorXcd field_at(const Grid& grid, const Positions& source, const Positions& receivers,
                          PaddedHelmholtz::Options options = {}, double hertz = kHertz) {
  options.layer_speed = 2048;
  const auto geometry =
      std::make_shared<PaddedHelmholtz::Geometry>(grid, source, receivers, options);
  OperatorCache cache(0);
  Context context{cache};
  return simulate({std::make_shared<PaddedHelmholtz>(geometry, hertz)},
                  Vector::Constant(grid.size(), 0.25), context)[0];
}

TEST(PaddedHelmholtz, MatchesTheHankelFunctionAtSixPointsPerWavelength) {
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

TEST(PaddedHelmholtz, AbsorbsWithItsDefaultOptions) {
  OperatorCache cache(0);
  Context context{cache};
  for (const double points : {6, 15, 60}) {
    const Grid grid{{41, 41}, {60 / points, 60 / points}, {0, 0}};
    const Positions source{{grid.end(0) / 8, grid.end(1) / 7}};
    const Positions receivers = random_positions(grid, 100, 1);
    const auto geometry = std::make_shared<PaddedHelmholtz::Geometry>(grid, source, receivers,
                                                                      PaddedHelmholtz::Options());
    const Eigen::VectorXcd field = simulate({std::make_shared<PaddedHelmholtz>(geometry, kHertz)},
                                            Vector::Constant(grid.size(), 0.25), context)[0];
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

TEST(PaddedHelmholtz, MatchesThe3dFieldAtSixPointsPerWavelength) {
  const Grid grid{{22, 22, 22}, {10, 10, 10}, {0, 0, 0}};
  const Positions source{{13.7, 24.2, 71.1}};
  const Positions receivers = random_positions(grid, 200, 1);
  const auto field =
      field_at(grid, source, receivers, {.layer_cells = 8, .iterative = IterativeOptions()});
  for (Index i = 0; i < field.size(); ++i) {
    const double distance = (receivers.row(i) - source).norm();
    if (distance < 60) continue;
    const Complex ratio = field[i] / point_field(distance);
    EXPECT_NEAR(std::abs(ratio), 1, 0.03) << receivers.row(i);
    EXPECT_LT(std::abs(std::arg(ratio)) / (kWavenumber * distance), 0.005) << receivers.row(i);
  }
}

TEST(PaddedHelmholtz, IterativeSolvesMatchDirectOnesOrSayThatTheyDoNot) {
  const Grid grid{{12, 9, 10}, {5, 10, 8}, {0, 0, 0}};
  PaddedHelmholtz::Options options{.free_surface = true,
                                   .layer_cells = 4,
                                   .density = 2 + 0.5 * random_vector(grid.size(), 3).array(),
                                   .quality = Vector::Constant(grid.size(), 40)};
  const auto field = [&] {
    return field_at(grid, random_positions(grid, 1, 2), random_positions(grid, 9, 1), options);
  };
  const Eigen::VectorXcd direct = field();
  options.iterative = {1e-10, 500};
  EXPECT_LT(relative_error(field(), direct), 1e-8);
  options.iterative = {1e-10, 3};
  EXPECT_THROW(field(), ConvergenceError);
}

const Grid kFineGrid{{81, 81}, {2.5, 2.5}, {0, 0}};

TEST(PaddedHelmholtz, FreeSurfaceAddsANegativeImage) {
  const Positions receivers{{3.3, 150}, {90, 31}, {170, 120}};
  for (const bool nine_point : {true, false}) {
    const auto field = field_at(kFineGrid, Positions{{6.1, 70}}, receivers,
                                {.averaged = nine_point, .free_surface = true});
    for (Index i = 0; i < field.size(); ++i) {
      const auto from = [&](double z) {
        return free_field(std::hypot(receivers(i, 0) - z, receivers(i, 1) - 70));
      };
      EXPECT_LT(std::abs(field[i] / (from(6.1) - from(-6.1)) - 1.0), nine_point ? 0.03 : 0.07) << i;
    }
  }
}

// At equal speeds, a step in density reflects (ρ₂ − ρ₁)/(ρ₂ + ρ₁) at every angle.
TEST(PaddedHelmholtz, DensityStepReflects) {
  const Vector density = (node_coordinates(kFineGrid).col(0).array() <= 40)
                             .select(Vector::Constant(kFineGrid.size(), 1000), 3000);
  const double interface = 40.5 * 2.5;
  const auto field = field_at(kFineGrid, Positions{{50, 60}}, Positions{{30, 130}, {150, 100}},
                              {.density = density});
  const Complex above =
      free_field(std::hypot(20, 70)) + 0.5 * free_field(std::hypot(2 * interface - 80, 70));
  EXPECT_LT(std::abs(field[0] / above - 1.0), 0.03);
  EXPECT_LT(std::abs(field[1] / (1.5 * free_field(std::hypot(100, 40))) - 1.0), 0.03);
}

TEST(PaddedHelmholtz, AmplitudeFallsByPiOverQEachWavelength) {
  const Positions source{{100, 10}};
  const Positions receiver{{100, 190}};
  const Complex lossy =
      field_at(kFineGrid, source, receiver, {.quality = Vector::Constant(kFineGrid.size(), 20)})[0];
  EXPECT_NEAR(std::abs(lossy / field_at(kFineGrid, source, receiver)[0]),
              std::exp(-3 * std::numbers::pi / 20), 0.003);
}

}  // namespace
}  // namespace pdeinv::fixtures
