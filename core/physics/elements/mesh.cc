#include "core/physics/elements/mesh.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace pdeinv {
namespace {

template <typename Scalar>
Scalar as_scalar(Complex number) {
  if constexpr (std::is_same_v<Scalar, double>) {
    return number.real();
  } else {
    return number;
  }
}

// The part of an element that point i of a rule stands for.
template <int kPoints>
std::array<double, 2> share_of_point(const QuadratureRule<kPoints>& rule, const ElementAxis& axis,
                                     Index element, int i) {
  const double from = std::accumulate(rule.weights.begin(), rule.weights.begin() + i, -1.0);
  return {axis.medium_at(element, from), axis.medium_at(element, from + rule.weights[i])};
}

// Appends a row of averaging weights for each point of an element.
template <int kPoints>
void add_point_means(const StratumMesh& mesh, const QuadratureRule<kPoints>& rule, Index element,
                     Index& point, Triplets& weights) {
  const Stratum& stratum = mesh.stratum();
  const Grid& grid = stratum.grid();
  const Index across = mesh.across().elements();
  for (int i = 0; i < kPoints * kPoints; ++i, ++point) {
    const auto [upper, lower] = share_of_point(rule, mesh.down(), element / across, i / kPoints);
    const auto [left, right] = share_of_point(rule, mesh.across(), element % across, i % kPoints);
    for (const auto& [column, width] : overlap_weights(grid, 1, left, right)) {
      const auto z_at = [&, j = column](double share) {
        return std::lerp(stratum.top()[j], stratum.bottom()[j], share);
      };
      for (const auto& [row, height] : overlap_weights(grid, 0, z_at(upper), z_at(lower)))
        weights.emplace_back(point, row * grid.shape[1] + column, width * height);
    }
  }
}

}  // namespace

StratumMesh::StratumMesh(std::shared_ptr<const Stratum> stratum, ElementAxis down,
                         ElementAxis across, bool keeps_slope)
    : stratum_(std::move(stratum)),
      down_(std::move(down)),
      across_(std::move(across)),
      top_(columns()),
      thickness_(columns()) {
  const Stratum& s = *stratum_;
  const Eigen::VectorXcd& x = across_.nodes();
  // Each node takes the mean surface around it, so that what the mesh cannot follow does not alias.
  for (Index j = 0; j < columns(); ++j) {
    const double width =
        std::abs(x[std::min(j + 1, columns() - 1)] - x[std::max<Index>(j - 1, 0)]) / 2;
    top_[j] = s.at(s.top(), x[j].real(), width);
    thickness_[j] = s.at(s.bottom(), x[j].real(), width) - top_[j].real();
  }
  // At a shore, this keeps the parabola through an element's three thicknesses above zero.
  for (Index j = 1; j < columns(); j += 2) {
    const double lack = std::max(thickness_[j - 1], thickness_[j + 1]) / 4 - thickness_[j];
    top_[j] -= std::max(0.0, lack);
    thickness_[j] += std::max(0.0, lack);
  }
  if (!keeps_slope) return;
  const Eigen::ArrayXd real = x.real();
  const Index first = (real < across_.medium_at(0, -1)).count();
  const Index last = (real <= across_.medium_at(across_.elements() - 1, 1)).count() - 1;
  for (Index j = 0; j < columns(); ++j) {
    const Index edge = std::clamp(j, first, last);
    if (edge == j) continue;
    const Index inner = j < first ? first + 2 : last - 2;
    top_[j] += (x[j] - x[edge]) * (top_[edge] - top_[inner]).real() / (real[edge] - real[inner]);
  }
}

Vector StratumMesh::node_areas() const {
  return Vector::NullaryExpr(node_count(), [&](Index node) {
    const Index column = node % columns();
    return down_.length_at(node / columns()) * thickness_[column] * across_.length_at(column);
  });
}

bool StratumMesh::is_real(Index element) const {
  const Index middle = node_of(element, 4);
  return down_.nodes()[middle / columns()].imag() == 0 &&
         across_.nodes()[middle % columns()].imag() == 0;
}

// x depends on r alone, so  ∂/∂z = (∂/∂s)/z_s  and  ∂/∂x = (∂/∂r − z_r·∂/∂z)/x_r.
template <typename Scalar>
ShapePoint<Scalar> StratumMesh::shapes(Index element, double s, double r) const {
  const Index row = 2 * (element / across_.elements());
  const Index column = 2 * (element % across_.elements());
  const Eigen::Vector3d down = shape_values(s);
  const Eigen::Vector3d down_slopes = shape_slopes(s);
  const Eigen::Vector3d across = shape_values(r);
  const Eigen::Vector3d across_slopes = shape_slopes(r);
  const Eigen::VectorXcd& shares = down_.nodes();
  const Eigen::Vector3d thickness = thickness_.segment<3>(column);
  const auto share_s = as_scalar<Scalar>(shares[row + 1] - shares[row]);
  const Scalar share = as_scalar<Scalar>(shares[row + 1]) + s * share_s;
  const auto x_r = as_scalar<Scalar>(across_.nodes()[column + 1] - across_.nodes()[column]);
  const Scalar z_s = share_s * across.dot(thickness);
  const Scalar z_r = as_scalar<Scalar>(across_slopes.cast<Complex>().dot(top_.segment<3>(column))) +
                     share * across_slopes.dot(thickness);
  const Scalar s_z = 1.0 / z_s;
  const Scalar r_x = 1.0 / x_r;
  const Scalar s_x = -z_r * s_z * r_x;
  ShapePoint<Scalar> point{.area = z_s * x_r};
  for (int i = 0; i < 9; ++i) {
    const double along_s = down_slopes[i / 3] * across[i % 3];
    point.values[0][i] = down[i / 3] * across[i % 3];
    point.values[1][i] = along_s * s_z;
    point.values[2][i] = along_s * s_x + down[i / 3] * across_slopes[i % 3] * r_x;
  }
  return point;
}

template ShapePoint<double> StratumMesh::shapes(Index, double, double) const;
template ShapePoint<Complex> StratumMesh::shapes(Index, double, double) const;

NodeWeights StratumMesh::sampling(double z, double x, Derivative derivative) const {
  const double share = stratum_->share_at(z, x);
  std::map<Index, double> sums;
  if (derivative == Derivative::kNone) {
    for (const auto& [row, height] : down_.from_nodes(share)) {
      for (const auto& [column, width] : across_.from_nodes(x))
        sums[row * columns() + column] = height * width;
    }
    return {sums.begin(), sums.end()};
  }
  for (const auto& [row, height] : down_.from_gauss_points(share)) {
    for (const auto& [column, width] : across_.from_gauss_points(x)) {
      const Index element = row / 2 * across_.elements() + column / 2;
      const auto point =
          shapes<double>(element, kGaussRule.points[row % 2], kGaussRule.points[column % 2]);
      for (int i = 0; i < 9; ++i)
        sums[node_of(element, i)] += height * width * point[derivative][i];
    }
  }
  return {sums.begin(), sums.end()};
}

RealSparseMatrix StratumMesh::averaging(bool with_gauss_points) const {
  Triplets weights;
  Index point = 0;
  for (Index element = 0; element < element_count(); ++element) {
    add_point_means(*this, kBlendedRule, element, point, weights);
    if (with_gauss_points) add_point_means(*this, kGaussRule, element, point, weights);
  }
  return from_triplets(point, stratum_->grid().size(), weights);
}

}  // namespace pdeinv
