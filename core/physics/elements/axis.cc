#include "core/physics/elements/axis.h"

#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace pdeinv {
namespace {

constexpr double kMostElementsOnAxis = 1e5;
// With fewer, the weights of a source at one end would reach those of a receiver at the other.
constexpr int kLeastElementsOnAxis = 8;
// An element may exceed one nearby by this share of the distance between them.
constexpr double kSizeGrowth = 0.3;
// A jump is sharp from this size on, if it is over twice those beside it.
constexpr double kSharpJump = 0.12;
// The share of an element below which a bed between two jumps is averaged and not followed.
constexpr double kThinnestBed = 0.25;

// The first element of a layer, as a share of the last plain one, and the argument of its complex
// size in radians. Slow waves die in the small elements and fast ones in the large, and the real
// part takes care of those that are evanescent.
constexpr double kFirstLayerShare = 0.7;
constexpr double kLayerAngle = 0.85;

constexpr int kInterpolationPoints = 6;

// How many elements lie before each edge.
Vector count_elements(const SizeProfile& profile) {
  const Index cells = profile.sizes.size();
  const Vector widths = profile.edges.tail(cells) - profile.edges.head(cells);
  Vector sizes = profile.sizes.cwiseMin(widths.sum() / kLeastElementsOnAxis);
  const auto limit = [&](Index cell, Index beside) {
    const double distance = (widths[cell] + widths[beside]) / 2;
    sizes[cell] = std::min(sizes[cell], sizes[beside] + kSizeGrowth * distance);
  };
  for (Index i = 1; i < cells; ++i) limit(i, i - 1);
  for (Index i = cells - 2; i >= 0; --i) limit(i, i + 1);
  Vector counts = Vector::Zero(cells + 1);
  for (Index i = 0; i < cells; ++i) counts[i + 1] = counts[i] + widths[i] / sizes[i];
  return counts;
}

// The cell edges that must be element edges: both ends, and the sharp jumps from the largest down.
std::set<Index> fixed_edges(const Vector& jumps, const Vector& counts) {
  std::vector<Index> sharp;
  for (Index i = 1; i + 1 < jumps.size(); ++i) {
    if (jumps[i] > std::max(kSharpJump, 2 * std::min(jumps[i - 1], jumps[i + 1])))
      sharp.push_back(i);
  }
  std::ranges::stable_sort(sharp, std::greater(), [&](Index i) { return jumps[i]; });
  std::set<Index> fixed{0, jumps.size() - 1};
  for (const Index i : sharp) {
    const auto after = fixed.upper_bound(i);
    if (std::min(counts[*after] - counts[i], counts[i] - counts[*std::prev(after)]) >= kThinnestBed)
      fixed.insert(i);
  }
  return fixed;
}

// They grow by a constant factor from the size of the last plain element.
std::vector<Complex> layer_sizes(const MatchedLayer& layer, double plain) {
  const double first = kFirstLayerShare * plain;
  const auto thickness = [&](double growth) {
    return first * (std::pow(growth, layer.elements) - 1) / (growth - 1);
  };
  double low = 1;
  double high = 100;
  while (high - low > 1e-3) {
    const double middle = (low + high) / 2;
    (thickness(middle) < layer.thickness ? low : high) = middle;
  }
  std::vector<Complex> sizes{plain};
  for (int i = 0; i < layer.elements; ++i)
    sizes.push_back(std::polar(first * std::pow(high, i), kLayerAngle));
  return sizes;
}

// Weights on the nearest of `points`, whose first has the number `offset`. They are exact for
// polynomials up to `degree`. Any freedom left cancels what alternates from point to point.
NodeWeights fit_weights(const Vector& points, Index offset, double position, int degree) {
  const Index above = std::lower_bound(points.begin(), points.end(), position) - points.begin();
  const Index first =
      std::clamp<Index>(above - kInterpolationPoints / 2, 0, points.size() - kInterpolationPoints);
  using Square = Eigen::Matrix<double, kInterpolationPoints, kInterpolationPoints>;
  const double span = points[first + kInterpolationPoints - 1] - points[first];
  const Square moments = Square::NullaryExpr([&](Index row, Index i) {
    const double distance = (points[first + i] - position) / span;
    if (row <= degree) return std::pow(distance, row);
    return (i % 2 == 0 ? 1 : -1) * std::pow(distance, row - degree - 1);
  });
  const Vector shares = moments.partialPivLu().solve(Square::Identity().col(0));
  NodeWeights weights;
  for (Index i = 0; i < kInterpolationPoints; ++i) {
    if (std::abs(shares[i]) > 1e-12) weights.emplace_back(offset + first + i, shares[i]);
  }
  return weights;
}

}  // namespace

std::vector<double> graded_edges(const SizeProfile& profile) {
  const Vector counts = count_elements(profile);
  if (!(counts.maxCoeff() <= kMostElementsOnAxis)) throw MeshTooLarge("too many elements");
  const std::set<Index> fixed = fixed_edges(profile.jumps, counts);
  std::vector<double> edges{profile.edges[0]};
  for (auto to = std::next(fixed.begin()); to != fixed.end(); ++to) {
    Index cell = *std::prev(to);
    const double from = counts[cell];
    const int elements = static_cast<int>(std::ceil(counts[*to] - from - 1e-6));
    for (int i = 1; i < elements; ++i) {
      const double count = std::lerp(from, counts[*to], static_cast<double>(i) / elements);
      while (counts[cell + 1] < count) ++cell;
      edges.push_back(std::lerp(profile.edges[cell], profile.edges[cell + 1],
                                (count - counts[cell]) / (counts[cell + 1] - counts[cell])));
    }
    edges.push_back(profile.edges[*to]);
  }
  return edges;
}

ElementAxis::ElementAxis(std::vector<double> edges, MatchedLayer before, MatchedLayer after)
    : first_(edges.front()), last_(edges.back()), first_plain_(before.elements) {
  std::vector<Complex> all(edges.begin(), edges.end());
  if (before.elements > 0) {
    for (const Complex size : layer_sizes(before, edges[1] - first_))
      all.insert(all.begin(), all.front() - size);
  }
  if (after.elements > 0) {
    for (const Complex size : layer_sizes(after, last_ - edges[edges.size() - 2]))
      all.push_back(all.back() + size);
  }
  nodes_ = Eigen::VectorXcd::NullaryExpr(
      2 * std::ssize(all) - 1, [&](Index i) { return (all[i / 2] + all[(i + 1) / 2]) / 2.0; });
  end_plain_ = elements() - after.elements;
}

double ElementAxis::medium_at(Index element, double s) const {
  return std::clamp(
      std::lerp(nodes_[2 * element].real(), nodes_[2 * element + 2].real(), (s + 1) / 2), first_,
      last_);
}

double ElementAxis::length_at(Index node) const {
  const Index reach = node % 2 == 0 ? 2 : 1;
  const Complex span =
      nodes_[std::min(node + reach, nodes_.size() - 1)] - nodes_[std::max<Index>(node - reach, 0)];
  return std::abs(span) * (node % 2 == 0 ? 1.0 / 6 : 2.0 / 3);
}

NodeWeights ElementAxis::from_nodes(double position) const {
  return fit_weights(nodes_(Eigen::seq(2 * first_plain_, 2 * end_plain_)).real(), 2 * first_plain_,
                     position, kInterpolationPoints - 1);
}

// The first and the second point of an element err in opposite senses. Weights that did not cancel
// that would make an explosion send out shear waves.
NodeWeights ElementAxis::from_gauss_points(double position) const {
  const Vector points = Vector::NullaryExpr(2 * (end_plain_ - first_plain_), [&](Index i) {
    const Index middle = 2 * (first_plain_ + i / 2) + 1;
    return std::lerp(nodes_[middle].real(), nodes_[middle + 1].real(), kGaussRule.points[i % 2]);
  });
  return fit_weights(points, 2 * first_plain_, position, 3);
}

}  // namespace pdeinv
