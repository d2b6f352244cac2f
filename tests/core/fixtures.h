#pragma once

#include <gtest/gtest.h>

#include <random>

#include "core/formulation/simulation.h"
#include "core/inversion/inverse_problem.h"
#include "core/inversion/steady_data_term.h"
#include "core/physics/helmholtz/five_point.h"

namespace pdeinv::fixtures {

// Uniform on [−1, 1], the same for the same seed.
inline Vector random_vector(Index size, unsigned seed) {
  std::mt19937 random(seed);
  Vector values(size);
  for (double& value : values) value = std::uniform_real_distribution(-1.0, 1.0)(random);
  return values;
}

inline Fields random_fields(Index rows, Index columns, unsigned seed) {
  const Vector parts = random_vector(2 * rows * columns, seed);
  return Eigen::Map<const Fields>(reinterpret_cast<const Complex*>(parts.data()), rows, columns);
}

inline Positions random_positions(const Grid& grid, Index count, unsigned seed) {
  Positions points =
      (random_vector(grid.axes() * count, seed).array() / 2 + 0.5).reshaped(count, grid.axes());
  for (int axis = 0; axis < grid.axes(); ++axis) {
    points.col(axis) =
        points.col(axis).array() * (grid.end(axis) - grid.origin[axis]) + grid.origin[axis];
  }
  return points;
}

template <typename A, typename B>
double relative_error(const A& actual, const B& expected) {
  return (actual - expected).norm() / expected.norm();
}

inline Vector unchanged(const Vector& x) { return x; }

// The order at which `remainder(t)` falls as t is halved.
inline double observed_order(double t, const std::function<double(double)>& remainder) {
  return std::log2(std::abs(remainder(t) / remainder(t / 2)));
}

// The order of φ(m + t·dm) − φ(m) − t·gᵀdm, which is 2 for a true gradient.
inline double gradient_order(Objective& objective, const Vector& m, const Vector& dm) {
  const Evaluation at = objective.evaluate(m, Curvature::kNone);
  return observed_order(1e-4, [&](double t) {
    return objective.evaluate(m + t * dm, Curvature::kNone).value - at.value -
           t * at.gradient.dot(dm);
  });
}

// The physics' own m, with no bounds.
inline std::shared_ptr<const ParameterSpace> one_parameter(const Grid& grid, const Vector& initial,
                                                           const Vector& prior = {}) {
  return std::make_shared<ParameterSpace>(grid, std::vector{Parameter{"m", "", initial, prior}});
}

// Unequal spacings, an offset origin, and more than one panel of sources and of receivers.
struct SmallSurvey {
  explicit SmallSurvey(const std::vector<double>& frequencies = {9}) {
    const auto geometry = std::make_shared<FivePointHelmholtz::Geometry>(
        grid, random_positions(grid, 37, 1), random_positions(grid, 35, 2));
    for (const double hertz : frequencies)
      physics.push_back(std::make_shared<FivePointHelmholtz>(geometry, hertz));
    data = simulate(physics, truth, context);
  }

  Experiments experiments() const {
    Experiments all;
    for (std::size_t i = 0; i < physics.size(); ++i)
      all.push_back(std::make_shared<Experiment>(physics[i], data[i]));
    return all;
  }

  InverseProblem problem() const {
    return {std::make_shared<SteadyDataTerm>(experiments()), one_parameter(grid, start, truth)};
  }

  OperatorCache cache{0};
  Context context{cache};
  Grid grid{{13, 17}, {20, 25}, {-40, 100}};
  Vector start = Vector::Constant(grid.size(), 0.25);
  Vector truth = start + 0.02 * random_vector(grid.size(), 3);
  Vector direction = random_vector(grid.size(), 4);
  std::vector<std::shared_ptr<const Physics>> physics;
  std::vector<Data> data;
};

}  // namespace pdeinv::fixtures
