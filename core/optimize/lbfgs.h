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

// Hg by the two-loop recursion, from H₀ = (sᵀy / yᵀy)I with the newest pair.
Vector apply_inverse_hessian(const SecantPairs& pairs, const Vector& g);

}  // namespace pdeinv
