#pragma once

#include <functional>
#include <vector>

#include "core/types.h"

// The maps that lead from the optimizer's vector to a PDE's coefficients. Their arguments and
// values are blocks of equal length, one after another, with a block for each quantity.
namespace pdeinv {

// A map f at one point x, where its Jacobian is J.
struct MapPoint {
  Vector value;
  bool is_admitted = true;  // Whether x is in the domain. If not, the rest may be meaningless.
  LinearMap derivative;     // δx ↦ Jδx
  LinearMap adjoint;        // y ↦ Jᵀy
  LinearMap diagonal;       // d ↦ the diagonal of Jᵀ·diag(d)·J
  // (δx, y) ↦ (J′δx)ᵀy, which is how the adjoint changes with x. It is empty if f is affine.
  std::function<Vector(const Vector& dx, const Vector& y)> adjoint_derivative;
};

// It may be called from several threads at once, and its result stays valid without it.
using ModelMap = std::function<MapPoint(const Vector& x)>;

// x ↦ second(first(x))
ModelMap compose(ModelMap first, ModelMap second);

// Applies a matrix to each block. Its rows must be weights that are not negative and sum to one.
// The diagonal is lumped, so a cell gets its share of each node that it reaches.
ModelMap interpolation_map(RealSparseMatrix weights);

// x ↦ eˣ
ModelMap exponential_map();

// coefficient·x₀^p₀·x₁^p₁·…, cell by cell. Blocks beyond the list have the power zero.
struct Monomial {
  double coefficient = 1;
  std::vector<int> powers;
};

// Each block of the value is a sum of monomials in the argument's blocks.
ModelMap polynomial_map(int argument_blocks, std::vector<std::vector<Monomial>> value_blocks);

}  // namespace pdeinv
