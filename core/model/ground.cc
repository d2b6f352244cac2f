#include "core/model/ground.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <numeric>

namespace pdeinv {

Ground::Ground(Positions points) : points_(std::move(points)) {
  std::vector<Index> order(points_.rows());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index i) { return points_(i, 1); });
  points_ = Positions(points_(order, Eigen::all));
}

double Ground::z(const Vector& place) const {
  if (is_level()) return points_(0, 0);
  const auto map = points_.rightCols(place.size());
  const Eigen::RowVectorXd inside =
      place.transpose().cwiseMax(map.colwise().minCoeff()).cwiseMin(map.colwise().maxCoeff());
  if (place.size() == 1) {
    const auto xs = points_.col(1);
    const Index next = std::lower_bound(xs.begin(), xs.end(), inside[0]) - xs.begin();
    if (next == 0) return points_(0, 0);
    return std::lerp(points_(next - 1, 0), points_(next, 0),
                     (inside[0] - xs[next - 1]) / (xs[next] - xs[next - 1]));
  }
  const Vector distances = (map.rowwise() - inside).rowwise().norm();
  Index nearest = 0;
  const double least = distances.minCoeff(&nearest);
  if (least <= 1e-6 * distances.maxCoeff()) return points_(nearest, 0);
  Eigen::Matrix3d normal =
      Eigen::Vector3d(0, 1e-12, 1e-12).asDiagonal();  // Collinear points fix no plane.
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (Index i = 0; i < points_.rows(); ++i) {
    const Eigen::Vector3d basis(1, (map(i, 0) - inside[0]) / least,
                                (map(i, 1) - inside[1]) / least);
    const double nearness = least / distances[i];
    const double weight = nearness * nearness * nearness * nearness;
    normal += weight * basis * basis.transpose();
    pull += weight * (points_(i, 0) - points_(nearest, 0)) * basis;
  }
  return points_(nearest, 0) + normal.ldlt().solve(pull)[0];
}

}  // namespace pdeinv
