#pragma once

#include <vector>

#include "core/physics/resistivity/pole_fields.h"

namespace pdeinv {

// Groups of the mesh's cells that always have one conductivity.
using Zones = std::vector<std::vector<Index>>;

// Groups the cells that have equal rows in `averaging`, with at most a few cells in a zone.
Zones find_zones(const RealSparseMatrix& averaging);

// J = ∂R/∂ln σ of a real earth, with a row for each reading and a column for each zone. It is made
// from the electrodes' fields without a solve, and held in single precision. PoleFields::derivative
// and adjoint give the same products without storing J. `zones` must outlive it.
class SensitivityMatrix {
 public:
  SensitivityMatrix(const Resistivity& pde, const PoleFields& fields, const Zones& zones,
                    const Poll& poll);

  // Vectors over cells are read at the first cell of each zone, and written there.

  // Jᵀ·diag(weights)·J·change, in one pass over J.
  Vector normal_product(const Vector& weights, const Vector& change) const;
  Vector adjoint(const Vector& y) const;

 private:
  using Row = Eigen::Map<const Eigen::ArrayXf>;
  // Σ over the readings of what `add` adds to its last argument.
  Vector sum_rows(const std::function<void(Index, const Row&, Eigen::ArrayXf&)>& add) const;

  const Zones& zones_;
  Index cells_;
  Index stride_;
  Vector row_scales_;  // Each row is held divided by this, so that it suits single precision.
  Vector storage_;
};

}  // namespace pdeinv
