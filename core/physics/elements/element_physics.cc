#include "core/physics/elements/element_physics.h"

#include <utility>

namespace pdeinv {

ElementPhysics::ElementPhysics(ElementForm form, SparseMatrix constant, Layout layout)
    : form_(std::move(form)), layout_(std::move(layout)) {
  constant_.swap(constant);
}

SparseMatrix ElementPhysics::matrix(const Vector& c) const {
  if (constant_.nonZeros() == 0) return form_.matrix(c, unknowns());
  return form_.matrix(c, unknowns()) + constant_;
}

SparseMatrix ElementPhysics::derivative(const Vector& /*c*/, const Vector& dc) const {
  return form_.matrix(dc, unknowns());
}

Vector ElementPhysics::correlate(const Vector& /*c*/, const Fields& u, const Fields& v) const {
  return form_.correlate(u, v);
}

Vector ElementPhysics::illumination(const Vector& c, const Fields& u) const {
  return form_.illumination(c, u);
}

Imaging ElementPhysics::imaging(const Vector& c) const {
  const auto image = [this, c = std::make_shared<const Vector>(c)](const auto& u, const auto& v) {
    return form_.image(*c, u, v);
  };
  return {image, image, [](const Vector& sums) { return sums; }};
}

void SparseEntries::add_row(Index row, const NodeWeights& weights, Complex factor, Index offset) {
  for (const auto& [column, weight] : weights) add(row, offset + column, factor * weight);
}

void SparseEntries::add_block(const SparseMatrix& block, Index offset) {
  for (Index row = 0; row < block.rows(); ++row) {
    for (SparseMatrix::InnerIterator entry(block, row); entry; ++entry)
      add(offset + row, offset + entry.col(), entry.value());
  }
}

SparseMatrix SparseEntries::matrix(Index rows, Index columns) const {
  SparseMatrix whole(rows, columns);
  whole.setFromTriplets(entries_.begin(), entries_.end());
  return whole;
}

Vector energy_scales(const StratumMesh& mesh, double inertia) {
  return (inertia * mesh.node_areas()).array().rsqrt();
}

void hold_top_at_zero(const StratumMesh& mesh, Index offset, Vector& scales,
                      SparseEntries& constant) {
  scales.head(mesh.columns()).setZero();
  for (Index i = offset; i < offset + mesh.columns(); ++i) constant.add(i, i, 1);
}

}  // namespace pdeinv
