#include "core/optimize/evolution_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <random>

#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// The share of a trial's coordinates that are new, and of the population that trials head for.
constexpr double kCrossover = 0.85;
constexpr double kLeadingShare = 0.25;

}  // namespace

// trial = own + f·(leader − own) + f·(one − another), with a random f from 0.4 to 0.9.
Vector search_by_evolution(const std::function<double(const Vector&)>& function, Index dimensions,
                           int population, int generations) {
  // The standard fixes the generator's output but not its distributions', so those are not used.
  std::mt19937 random;
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -32); };
  const auto pick = [&](double share) {
    return static_cast<Index>(uniform() * share * population);
  };
  const auto values_of = [&](const Eigen::MatrixXd& points) {
    Vector values(points.cols());
    for_each_index(points.cols(), [&](Index i) { values[i] = function(points.col(i)); });
    return Vector(values.array().isNaN().select(INFINITY, values));
  };
  // The first generation is four times as large, and only its best go on.
  Eigen::MatrixXd points(dimensions, 4 * population);
  for (double& coordinate : points.reshaped()) coordinate = uniform();
  Vector values = values_of(points);
  for (int generation = 0;; ++generation) {
    std::vector<Index> order(points.cols());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index i) { return values[i]; });
    order.resize(population);
    points = Eigen::MatrixXd(points(Eigen::all, order));
    values = Vector(values(order));
    if (generation == generations) return points.col(0);
    Eigen::MatrixXd trials = points;
    for (Index i = 0; i < population; ++i) {
      const std::array others{pick(kLeadingShare), pick(1), pick(1)};
      const Vector moved = points.col(i) + std::lerp(0.4, 0.9, uniform()) *
                                               (points.col(others[0]) - points.col(i) +
                                                points.col(others[1]) - points.col(others[2]));
      for (Index axis = 0; axis < dimensions; ++axis) {
        // A step over a face of the cube goes halfway to that face.
        const double inside = std::clamp(moved[axis], 0.0, 1.0);
        if (uniform() < kCrossover)
          trials(axis, i) = inside == moved[axis] ? inside : (inside + points(axis, i)) / 2;
      }
    }
    const Vector tried = values_of(trials);
    for (Index i = 0; i < population; ++i) {
      if (tried[i] >= values[i]) continue;
      points.col(i) = trials.col(i);
      values[i] = tried[i];
    }
  }
}

}  // namespace pdeinv
