#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/types.h"

namespace pdeinv::setup {

inline constexpr double kFoot = 0.3048;  // Metres.

// A unit of a parameter: m = scale · valueᵉˣᵖᵒⁿᵉⁿᵗ, with m in the unit that the physics works in.
struct ModelUnit {
  static constexpr int kLogarithm = 0;  // As the exponent: m = scale · ln(value).

  static constexpr int kSlownessSquared = -4;  // As the exponent: m = scale/√value.

  Vector to_model(const Vector& values) const;
  double to_model(double value) const { return to_model(Vector::Constant(1, value))[0]; }
  Vector from_model(const Vector& m) const;
  Vector slope(const Vector& m) const;  // dm/dvalue

  std::string name;
  double scale = 1;
  int exponent = 1;         // 1, −1, −2, kLogarithm or kSlownessSquared.
  bool is_implied = false;  // Whether it may be left out.
};

// The unit that `text` names, in any usual spelling.
std::optional<ModelUnit> find_unit(const std::string& text, const std::vector<ModelUnit>& units);

// The same, but it refuses the key at `path` if there is none.
ModelUnit choose_unit(const std::string& text, const std::string& path,
                      const std::vector<ModelUnit>& units);

}  // namespace pdeinv::setup
