#include "core/linalg/dense_product.h"

#include <vector>

#include "core/linalg/kernels.h"
#include "core/linalg/parallel.h"

namespace pdeinv {
namespace {

// A tile of C stays in the second-level cache while all of A and B pass by.
constexpr Index kTileRows = 192;
constexpr Index kTileColumns = 256;

// `whole` says where A is, and with which sign it counts.
void accumulate_tiles(const kernels::Product<double>& whole, const Eigen::Ref<const RowMatrix>& b,
                      Eigen::Ref<RowMatrix>& c, const Poll& poll) {
  if (b.rows() == 0) return;  // There is nothing to add, and an empty A has no address.
  const Index across = (c.cols() + kTileColumns - 1) / kTileColumns;
  for_each_index(across * ((c.rows() + kTileRows - 1) / kTileRows), [&](Index tile) {
    poll();
    const Index row = tile / across * kTileRows;
    const Index column = tile % across * kTileColumns;
    std::vector<const double*> from(b.rows());
    std::vector<double*> to(std::min(kTileRows, c.rows() - row));
    for (Index k = 0; k < b.rows(); ++k) from[k] = b.row(k).data() + column;
    for (Index i = 0; i < std::ssize(to); ++i) to[i] = c.row(row + i).data() + column;
    kernels::Product<double> part = whole;
    part.rows = static_cast<int>(to.size());
    part.columns = static_cast<int>(std::min(kTileColumns, c.cols() - column));
    part.depth = static_cast<int>(b.rows());
    part.a += row * part.a_row_stride;
    part.b = from.data();
    part.c = to.data();
    part.accumulate = true;
    kernels::fastest().multiply(part);
  });
}

}  // namespace

void add_product(const Eigen::Ref<const RowMatrix>& a, const Eigen::Ref<const RowMatrix>& b,
                 Eigen::Ref<RowMatrix> c, const Poll& poll) {
  accumulate_tiles({.a = a.data(), .a_row_stride = a.outerStride(), .a_depth_stride = 1}, b, c,
                   poll);
}

void subtract_transposed_product(const Eigen::Ref<const RowMatrix>& a,
                                 const Eigen::Ref<const RowMatrix>& b, Eigen::Ref<RowMatrix> c,
                                 const Poll& poll) {
  accumulate_tiles(
      {.a = a.data(), .a_row_stride = 1, .a_depth_stride = a.outerStride(), .negate = true}, b, c,
      poll);
}

}  // namespace pdeinv
