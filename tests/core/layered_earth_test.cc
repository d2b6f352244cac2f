#include "core/physics/layered/layered_earth.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/optimize/evolution_search.h"

namespace pdeinv {
namespace {

constexpr double kLayerHertz = 20;
constexpr double kLayerSpeed = 200;
constexpr double kLayerWavenumber = 2 * std::numbers::pi * kLayerHertz / kLayerSpeed;

Complex hankel_at(double dz, double dx) {
  const double radians = kLayerWavenumber * std::hypot(dz, dx);
  return {j0(radians), y0(radians)};
}

// What is left of `exact` after the best multiple of `values` has been taken off.
double error_up_to_factor(const Eigen::VectorXcd& values, const Eigen::VectorXcd& exact) {
  return (exact - values * (values.dot(exact) / values.squaredNorm())).norm() / exact.norm();
}

// A free surface mirrors the source: with the other sign for scalar waves, and the same for SH.
TEST(LayeredEarth, GivesTheFieldOfAUniformMediumAndItsMirrorImage) {
  for (const double mirror : {0, -1, 1}) {
    LayeredSurvey survey{mirror > 0 ? std::optional(ElasticSource::kForceY) : std::nullopt,
                         mirror != 0};
    Eigen::VectorXcd exact(24);
    for (int i = 0; i < exact.size(); ++i) {
      const LayeredTrace& trace =
          survey.traces.emplace_back(LayeredTrace{2, 1.0 + i % 3, i - 30.0});
      exact[i] = hankel_at(trace.receiver_depth - 2, trace.offset) +
                 mirror * hankel_at(trace.receiver_depth + 2, trace.offset);
    }
    const Layers uniform{{0, 8}, {kLayerSpeed, kLayerSpeed}};
    EXPECT_LT(
        error_up_to_factor(LayeredEarth(survey, kLayerWavenumber)(uniform, kLayerHertz), exact),
        0.02)
        << mirror;
  }
}

// Body waves are 2% of the field at six wavelengths, so the receivers are twice as far out.
TEST(LayeredEarth, CarriesARayleighWaveOverAHalfSpace) {
  constexpr double kRayleighShare = 0.919402;  // Of vs, where vp is √3 times that.
  LayeredSurvey survey{ElasticSource::kForceZ, true};
  Eigen::VectorXcd exact(20);
  for (int i = 0; i < exact.size(); ++i)
    exact[i] =
        std::polar(1.0, kLayerWavenumber / kRayleighShare *
                            survey.traces.emplace_back(LayeredTrace{0, 0, 120.0 + 3 * i}).offset);
  const double vp = std::sqrt(3) * kLayerSpeed;
  const Layers uniform{{0, 15}, {kLayerSpeed, kLayerSpeed}, {vp, vp}};
  EXPECT_LT(error_up_to_factor(LayeredEarth(survey, kLayerWavenumber)(uniform, kLayerHertz), exact),
            0.02);
}

// In a full space an explosion's displacement is radial, and goes as H₁(kr) with the k of P waves.
TEST(LayeredEarth, GivesBothComponentsOfAnExplosion) {
  for (const Component component : {Component::kZ, Component::kX}) {
    LayeredSurvey survey{ElasticSource::kExplosion, false};
    Eigen::VectorXcd exact(21);
    for (int i = 0; i < exact.size(); ++i) {
      const LayeredTrace& trace =
          survey.traces.emplace_back(LayeredTrace{3, 9, 3.0 * (i - 10), component});
      const double r = std::hypot(6, trace.offset);
      exact[i] = Complex(j1(kLayerWavenumber / 2 * r), y1(kLayerWavenumber / 2 * r)) *
                 (component == Component::kZ ? 6 : trace.offset) / r;
    }
    const Layers uniform{{0, 12}, {kLayerSpeed, kLayerSpeed}, {2 * kLayerSpeed, 2 * kLayerSpeed}};
    EXPECT_LT(
        error_up_to_factor(LayeredEarth(survey, kLayerWavenumber)(uniform, kLayerHertz), exact),
        0.03);
  }
}

TEST(EvolutionSearch, FindsTheDeepestOfManyMinima) {
  const Eigen::Vector3d deepest(0.2, 0.9, 0.55);
  const auto ripples = [&](const Vector& x) {
    const Eigen::ArrayXd apart = (x - deepest).array();
    return (apart.square() - 0.1 * (25 * apart).cos()).sum();
  };
  EXPECT_LT((search_by_evolution(ripples, 3, 28, 50) - deepest).norm(), 0.01);
}

}  // namespace
}  // namespace pdeinv
