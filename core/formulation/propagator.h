#pragma once

#include <memory>
#include <span>

#include "core/formulation/context.h"
#include "core/linalg/parallel.h"
#include "core/physics/physics.h"

namespace pdeinv {

// The maps between sources, fields and receivers at one model. W = A⁻ᴴPᵀ is never stored:
// applying it by a solve that skips empty subtrees costs less than a product with it.
class Propagator {
 public:
  Propagator(const Physics& physics, const Vector& m, Factorizer& factorizer);

  Fields solve(Fields b) const;               // A⁻¹b
  Data record(Fields b) const;                // PA⁻¹b = Wᴴb
  Fields backpropagate(const Data& y) const;  // A⁻ᴴPᵀy = Wy

  Data predict() const;         // PA⁻¹q
  Data gram() const;            // WᴴW
  double lambda_scale() const;  // ‖PA⁻¹‖₂²

 private:
  const Physics& physics_;
  const Poll& poll_;
  std::shared_ptr<const Factorization> factors_;
};

// The columns of q for some sources.
Fields source_fields(const Physics& physics, std::span<const Index> sources);
Fields source_fields(const Physics& physics, Panel panel);

// Pᵀy
Fields inject(const Physics& physics, const Data& y);

// A matrix's columns in a panel.
template <typename Matrix>
auto columns(Matrix& matrix, Panel panel) {
  return matrix.middleCols(panel.first, panel.count);
}

}  // namespace pdeinv
