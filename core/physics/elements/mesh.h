#pragma once

#include <memory>

#include "core/physics/elements/axis.h"
#include "core/physics/elements/stratum.h"

namespace pdeinv {

// What is taken of a field at a point.
enum class Derivative { kNone, kZ, kX };

// The nine shape functions of an element at one point, row by row. Scalar is double outside the
// matched layers.
template <typename Scalar>
struct ShapePoint {
  using Values = Eigen::Matrix<Scalar, 9, 1>;

  const Values& operator[](Derivative which) const { return values[static_cast<int>(which)]; }

  std::array<Values, 3> values;
  Scalar area;  // Per unit area of the reference square.
};

// Biquadratic elements over a stratum. The columns of nodes are vertical, and the rows follow the
// stratum's surfaces. Nodes and elements are numbered row by row.
class StratumMesh {
 public:
  // `down` runs from 0 at the top to 1 at the bottom. With `keeps_slope` the top runs on into the
  // layers at the sides, and otherwise it turns level there.
  StratumMesh(std::shared_ptr<const Stratum> stratum, ElementAxis down, ElementAxis across,
              bool keeps_slope);

  const Stratum& stratum() const { return *stratum_; }
  const ElementAxis& down() const { return down_; }
  const ElementAxis& across() const { return across_; }
  Index rows() const { return down_.nodes().size(); }
  Index columns() const { return across_.nodes().size(); }
  Index node_count() const { return rows() * columns(); }
  Index element_count() const { return down_.elements() * across_.elements(); }

  Complex z(Index row, Index column) const {
    return top_[column] + down_.nodes()[row] * thickness_[column];
  }
  Vector node_areas() const;

  // Node `local`, from 0 to 8, of an element.
  Index node_of(Index element, int local) const {
    return (2 * (element / across_.elements()) + local / 3) * columns() +
           2 * (element % across_.elements()) + local % 3;
  }
  bool is_real(Index element) const;
  // At the local coordinates s down and r across, each from −1 to 1.
  template <typename Scalar>
  ShapePoint<Scalar> shapes(Index element, double s, double r) const;

  // The weights of the nodes for a field, or its derivative, at a point.
  NodeWeights sampling(double z, double x, Derivative derivative) const;

  // From the model's cells to the points of each element: the mean over what a point stands for.
  // The nine of kBlendedRule come first and then, if they are asked for, the four of kGaussRule.
  RealSparseMatrix averaging(bool with_gauss_points) const;

 private:
  std::shared_ptr<const Stratum> stratum_;
  ElementAxis down_;
  ElementAxis across_;
  Eigen::VectorXcd top_;  // For each column of nodes.
  Vector thickness_;
};

}  // namespace pdeinv
