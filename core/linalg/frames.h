#pragma once

#include <algorithm>
#include <span>

#include "core/linalg/kernels.h"
#include "core/linalg/parallel.h"

// What the passes over a dissection tree do with a front's frame: a square, row-major matrix of
// which only the upper triangle counts.
namespace pdeinv::frames {

template <typename Scalar>
kernels::RealOf<Scalar>* parts_of(Scalar* numbers) {
  return reinterpret_cast<kernels::RealOf<Scalar>*>(numbers);
}

// The triangle, and as much below it as a product may touch.
template <typename Scalar>
void clear(Scalar* frame, Index order) {
  const Index step = order > 64 ? 1 : order;  // One call clears a small frame sooner than many.
  for (Index i = 0; i < order; i += step) {
    const Index first = std::max<Index>(0, i - kernels::kMaxOverhang);
    std::fill(parts_of(frame + i * order + first), parts_of(frame + (i + step) * order), 0);
  }
}

// Adds the trailing rows and columns of a child's frame to the rising `places` in its parent's.
template <typename Child, typename Scalar>
void extend_add(const Child* child, Index child_order, std::span<const int> places, Scalar* frame,
                Index order) {
  using Real = kernels::RealOf<Scalar>;
  const Index first = child_order - std::ssize(places);
  kernels::fastest().of<Real>().extend_add(
      {reinterpret_cast<const Real*>(child + first * (child_order + 1)),
       kernels::kParts<Child> * child_order, kernels::kParts<Child>, parts_of(frame),
       kernels::kParts<Scalar> * order, kernels::kParts<Scalar>, places.data(),
       std::ssize(places)});
}

// The same for Hermitian frames, and places in any order.
template <typename Child, typename Scalar>
void extend_add_hermitian(const Child* child, Index child_order, std::span<const int> places,
                          Scalar* frame, Index order) {
  if (std::ranges::is_sorted(places)) return extend_add(child, child_order, places, frame, order);
  const Index count = std::ssize(places);
  const Index first = child_order - count;
  for (Index i = 0; i < count; ++i) {
    const Child* source = child + (first + i) * child_order + first;
    for (Index j = i; j < count; ++j) {
      if (places[j] >= places[i]) {
        frame[places[i] * order + places[j]] += source[j];
      } else {
        frame[places[j] * order + places[i]] += Eigen::numext::conj(source[j]);
      }
    }
  }
}

// A product whose C is a triangle, and whose A is stored by columns. A large one goes in parallel
// strips, from a compact copy of A.
template <typename Scalar>
void update(kernels::Product<Scalar> product) {
  constexpr int kStrip = 256;
  const kernels::KernelSet& set = kernels::fastest();
  if (product.columns <= kStrip) return set.multiply(product);
  using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
  const Matrix compact =
      Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
          product.a, product.rows, product.depth, Eigen::OuterStride<>(product.a_depth_stride))
          .transpose();
  product.a = compact.data();
  product.a_row_stride = product.depth;
  product.a_depth_stride = 1;
  for_each_index((product.columns + kStrip - 1) / kStrip, [&](Index i) {
    kernels::Product<Scalar> strip = product;
    strip.columns = product.columns - static_cast<int>(i) * kStrip;
    strip.first_column = std::max(0, strip.columns - kStrip);
    set.multiply(strip);
  });
}

}  // namespace pdeinv::frames
