#pragma once

#include "core/types.h"

namespace pdeinv {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// C += AB and C −= AᵀB for large real matrices, in parallel on the run-time kernels. The thread
// count changes no bit.
void add_product(const Eigen::Ref<const RowMatrix>& a, const Eigen::Ref<const RowMatrix>& b,
                 Eigen::Ref<RowMatrix> c, const Poll& poll);
void subtract_transposed_product(const Eigen::Ref<const RowMatrix>& a,
                                 const Eigen::Ref<const RowMatrix>& b, Eigen::Ref<RowMatrix> c,
                                 const Poll& poll);

}  // namespace pdeinv
