#pragma once

#include <array>
#include <stdexcept>
#include <vector>

#include "core/model/grid.h"

namespace pdeinv {

// A quadrature rule on [−1, 1].
template <int kPoints>
struct QuadratureRule {
  std::array<double, kPoints> points;
  std::array<double, kPoints> weights;
};

// A third of Gauss's rule and two thirds of Lobatto's. With this blend of a consistent and a lumped
// mass, quadratic elements disperse least. The outer points are ±√(13/15).
inline constexpr QuadratureRule<3> kBlendedRule{{-0.9309493362512627, 0, 0.9309493362512627},
                                                {5.0 / 13, 16.0 / 13, 5.0 / 13}};
// Derivatives are most accurate at these points, and a stiff term on them does not lock.
inline constexpr QuadratureRule<2> kGaussRule{{-0.5773502691896258, 0.5773502691896258}, {1, 1}};

// The quadratic shape functions of the nodes at −1, 0 and 1, and their derivatives.
inline Eigen::Vector3d shape_values(double s) {
  return {s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2};
}
inline Eigen::Vector3d shape_slopes(double s) { return {s - 0.5, -2 * s, s + 0.5}; }

// What a medium asks of the elements along one axis.
struct SizeProfile {
  Vector edges;  // Of the medium's cells, ascending.
  Vector sizes;  // The longest element that each cell allows.
  Vector jumps;  // At each edge: the relative change of speed across it.
};

class MeshTooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The edges of at least eight elements, whose sizes change gradually. They fall on the sharp jumps.
// Throws MeshTooLarge before it would allocate an absurd number of them.
std::vector<double> graded_edges(const SizeProfile& profile);

// A perfectly matched layer, which is a run of elements of complex size.
struct MatchedLayer {
  int elements = 0;  // With none, the axis ends at a boundary.
  double thickness = 0;
};

// Quadratic elements along one axis, with a node at each edge and in each middle.
class ElementAxis {
 public:
  // A layer begins one plain element beyond the edges, so that a station on the edge has nodes on
  // both sides.
  ElementAxis(std::vector<double> edges, MatchedLayer before, MatchedLayer after);

  Index elements() const { return nodes_.size() / 2; }
  const Eigen::VectorXcd& nodes() const { return nodes_; }

  // Where the medium at local coordinate s of an element comes from. It continues into the layers.
  double medium_at(Index element, double s) const;
  // The length that a node stands for, by Simpson's rule.
  double length_at(Index node) const;

  // These interpolate across elements, which is several times more accurate than within one. The
  // second counts two Gauss points for each element.
  NodeWeights from_nodes(double position) const;
  NodeWeights from_gauss_points(double position) const;

 private:
  Eigen::VectorXcd nodes_;
  double first_;
  double last_;
  Index first_plain_;  // Elements [first_plain_, end_plain_) lie outside the layers.
  Index end_plain_;
};

}  // namespace pdeinv
