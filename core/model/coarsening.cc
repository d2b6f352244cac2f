#include "core/model/coarsening.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

namespace pdeinv {
namespace {

constexpr Index kLeastCoarseSteps = 16;
constexpr int kLanczosRadius = 3;

// At a distance in coarse steps.
double filter_weight(Filter filter, double distance) {
  if (filter == Filter::kMean) return 1 - std::abs(distance);
  const auto sinc = [](double x) { return x == 0 ? 1 : std::sin(x) / x; };
  return sinc(std::numbers::pi * distance) * sinc(std::numbers::pi * distance / kLanczosRadius);
}

// For `count` coarse nodes from the index `first` on. Each row sums to one.
RealSparseMatrix axis_weights(Index fine, Index coarse, Index first, Index count, Filter filter) {
  const double step = static_cast<double>(fine - 1) / static_cast<double>(coarse - 1);
  const double reach = fine == coarse ? 0 : step * (filter == Filter::kMean ? 1 : kLanczosRadius);
  Triplets triplets;
  for (Index node = 0; node < count; ++node) {
    const double middle = step * static_cast<double>(first + node);
    for (auto i = static_cast<Index>(std::ceil(middle - reach));
         static_cast<double>(i) <= middle + reach; ++i) {
      triplets.emplace_back(node, std::clamp<Index>(i, 0, fine - 1),
                            filter_weight(filter, (static_cast<double>(i) - middle) / step));
    }
  }
  const RealSparseMatrix weights = from_triplets(count, fine, triplets);
  return Vector(weights * Vector::Ones(fine)).cwiseInverse().asDiagonal() * weights;
}

// The Kronecker product of a matrix for each axis, applied to each block.
class AxisProduct {
 public:
  AxisProduct(const Grid& fine, const Grid& coarse, const NodeBox& nodes, Filter filter,
              bool is_transposed) {
    for (int axis = 0; axis < fine.axes(); ++axis) {
      const RealSparseMatrix weights = axis_weights(fine.shape[axis], coarse.shape[axis],
                                                    nodes.first[axis], nodes.shape[axis], filter);
      factors_.push_back(is_transposed ? RealSparseMatrix(weights.transpose()) : weights);
      shape_.push_back(factors_.back().cols());
      order_.insert(is_transposed ? order_.begin() : order_.end(), axis);
    }
  }

  Vector operator()(Vector x) const {
    std::vector<Index> shape = shape_;
    for (const int axis : order_) {
      const RealSparseMatrix& factor = factors_[axis];
      Index run = 1;
      for (std::size_t later = axis + 1; later < shape.size(); ++later) run *= shape[later];
      const Index slabs = x.size() / (run * factor.cols());
      Vector y(slabs * factor.rows() * run);
      for (Index slab = 0; slab < slabs; ++slab) {
        const auto from = x.segment(slab * factor.cols() * run, factor.cols() * run);
        auto to = y.segment(slab * factor.rows() * run, factor.rows() * run);
        if (run == 1) {
          to.noalias() = factor * from;
        } else {
          Rows(to.data(), factor.rows(), run).noalias() =
              factor * ConstRows(from.data(), factor.cols(), run);
        }
      }
      x = std::move(y);
      shape[axis] = factor.rows();
    }
    return x;
  }

 private:
  using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using Rows = Eigen::Map<Matrix>;
  using ConstRows = Eigen::Map<const Matrix>;

  std::vector<RealSparseMatrix> factors_;
  std::vector<Index> shape_;  // Of the argument.
  // The last axis has no runs to go along, so it is taken while the others are coarse.
  std::vector<int> order_;
};

}  // namespace

Grid coarsened(const Grid& grid, double spacing) {
  Grid coarse = grid;
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const double extent = grid.end(axis) - grid.origin[axis];
    const double steps = std::max<double>(std::ceil(extent / spacing), kLeastCoarseSteps);
    if (!(steps < static_cast<double>(grid.shape[axis] - 1))) continue;
    coarse.shape[axis] = static_cast<Index>(steps) + 1;
    coarse.spacing[axis] = extent / steps;
  }
  return coarse;
}

ModelMap coarsening_map(const Grid& fine, const Grid& coarse, const NodeBox& nodes, Filter filter) {
  const auto product = [&](Filter own, bool is_transposed) -> LinearMap {
    return [held = std::make_shared<const AxisProduct>(fine, coarse, nodes, own, is_transposed)](
               const Vector& x) { return (*held)(x); };
  };
  return [forward = product(filter, false), back = product(filter, true),
          lumped = product(Filter::kMean, true)](const Vector& x) {
    return MapPoint{
        .value = forward(x), .derivative = forward, .adjoint = back, .diagonal = lumped};
  };
}

}  // namespace pdeinv
