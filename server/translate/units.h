#pragma once

#include <string>
#include <vector>

#include "core/types.h"

namespace pdeinv::server {

// A unit of a model: m = scale · valueᵉˣᵖᵒⁿᵉⁿᵗ, with m in the unit that the physics works in.
struct ModelUnit {
  static constexpr int kLogarithm = 0;  // As the exponent: m = scale · ln(value).

  std::string name;
  double scale = 1;
  int exponent = 1;  // 1, −2 or kLogarithm.

  Vector to_model(const Vector& values) const;
  Vector from_model(const Vector& m) const;
};

// The unit that `text` names; refuses the field at `path` if there is none.
ModelUnit choose_unit(const std::string& text, const std::string& path,
                      const std::vector<ModelUnit>& units);

}  // namespace pdeinv::server
