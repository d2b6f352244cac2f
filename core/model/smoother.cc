#include "core/model/smoother.h"

#include <algorithm>
#include <numbers>

#include "core/linalg/kernels.h"
#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// XC or XCᵀ, column after column into `result`. To the kernels a column is a row.
void mix_columns(const Eigen::MatrixXd& x, const Eigen::MatrixXd& c, bool is_plain,
                 double* result) {
  constexpr int kStrip = 128;
  const auto count = static_cast<int>(x.cols());
  const auto length = static_cast<int>(x.rows());
  std::vector<const double*> from(count);
  std::vector<double*> to(count);
  for (Index j = 0; j < count; ++j) {
    from[j] = x.col(j).data();
    to[j] = result + j * length;
  }
  for_each_index((length + kStrip - 1) / kStrip, [&](Index strip) {
    const int first = static_cast<int>(strip) * kStrip;
    kernels::fastest().multiply<double>({.rows = count,
                                         .columns = std::min(length, first + kStrip),
                                         .depth = count,
                                         .a = c.data(),
                                         .a_row_stride = is_plain ? count : 1,
                                         .a_depth_stride = is_plain ? 1 : count,
                                         .b = from.data(),
                                         .c = to.data(),
                                         .first_column = first});
  });
}

}  // namespace

Smoother::Smoother(const Grid& grid, const std::vector<double>& lengths)
    : shape_(grid.shape),
      longest_(static_cast<int>(std::ranges::max_element(shape_) - shape_.begin())),
      coupling_(std::pow(lengths[longest_] / grid.spacing[longest_], 2)),
      cosines_(shape_.size()) {
  // The modes are in the order that the axes have once the longest is the slowest.
  Eigen::ArrayXd eigenvalues = Eigen::ArrayXd::Ones(1);
  for (int step = 1; step < grid.axes(); ++step) {
    const int axis = (longest_ + step) % grid.axes();
    const Index n = shape_[axis];
    const Eigen::ArrayXd angles =
        Eigen::ArrayXd::LinSpaced(n, 0, static_cast<double>(n - 1)) * std::numbers::pi / n;
    // Every angle is a multiple of π/2n.
    const Eigen::ArrayXd turn =
        (Eigen::ArrayXd::LinSpaced(4 * n, 0, static_cast<double>(4 * n - 1)) * std::numbers::pi /
         (2 * n))
            .cos();
    cosines_[axis] = Eigen::MatrixXd::NullaryExpr(
        n, n, [&](Index node, Index mode) { return turn[mode * (2 * node + 1) % (4 * n)]; });
    cosines_[axis].colwise().normalize();
    const Eigen::ArrayXd own =
        (2 * lengths[axis] / grid.spacing[axis] * (angles / 2).sin()).square();
    eigenvalues =
        Eigen::ArrayXXd(own.replicate(1, eigenvalues.size()).rowwise() + eigenvalues.transpose())
            .reshaped();
  }
  // A pivot less the coupling to the next node is positive, and is found without cancellation.
  inverse_pivots_.resize(eigenvalues.size(), shape_[longest_]);
  Eigen::ArrayXd rest = eigenvalues;
  for (Index i = 0; i < inverse_pivots_.cols(); ++i) {
    inverse_pivots_.col(i) = 1 / (rest + (i + 1 < inverse_pivots_.cols() ? coupling_ : 0));
    rest = eigenvalues + coupling_ * rest * inverse_pivots_.col(i);
  }
}

Vector Smoother::operator()(Vector x, int power) const {
  // Each pass transforms the fastest axis, and makes it the slowest.
  const auto pass = [&](int axis, bool forward) {
    const Eigen::Map<const Eigen::MatrixXd> lines(x.data(), shape_[axis], x.size() / shape_[axis]);
    Eigen::MatrixXd turned = lines.transpose();
    if (axis == longest_) {
      std::copy_n(turned.data(), turned.size(), x.data());
    } else {
      mix_columns(turned, cosines_[axis], forward, x.data());
    }
  };
  const auto axes = static_cast<int>(shape_.size());
  for (int axis = axes - 1; axis >= 0; --axis) pass(axis, true);
  Index later = 1;
  for (int axis = longest_; axis < axes; ++axis) later *= shape_[axis];
  Eigen::MatrixXd turned = x.reshaped(later, x.size() / later).transpose();
  Eigen::Map<Eigen::ArrayXXd> y(turned.data(), inverse_pivots_.rows(), inverse_pivots_.cols());
  for (int i = 0; i < power; ++i) {
    y.col(0) *= inverse_pivots_.col(0);
    for (Index j = 1; j < y.cols(); ++j)
      y.col(j) = (y.col(j) + coupling_ * y.col(j - 1)) * inverse_pivots_.col(j);
    for (Index j = y.cols() - 2; j >= 0; --j)
      y.col(j) += coupling_ * inverse_pivots_.col(j) * y.col(j + 1);
  }
  x = turned.reshaped<Eigen::RowMajor>();
  for (int axis = axes - 1; axis >= 0; --axis) pass(axis, false);
  return x;
}

}  // namespace pdeinv
