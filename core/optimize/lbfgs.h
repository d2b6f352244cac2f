#pragma once

#include <deque>

#include "core/types.h"

namespace pdeinv {

// A step s and the change y of the gradient over it.
struct SecantPair {
  Vector s;
  Vector y;
};

using SecantPairs = std::deque<SecantPair>;  // Oldest first.

// Keeps the newest `capacity` pairs. Skips a pair without sᵀy > 0, which would make H indefinite.
void remember(SecantPairs& pairs, SecantPair pair, int capacity);

// The pairs with the cells outside `mask` zeroed, less those that this leaves without curvature.
SecantPairs restricted(const SecantPairs& pairs, const Vector& mask);

// Hg by the two-loop recursion, from H₀ = (sᵀy / yᵀMy)·M with the newest pair and M = `initial`.
Vector apply_inverse_hessian(const SecantPairs& pairs, const LinearMap& initial, const Vector& g);

}  // namespace pdeinv
