#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace pdeinv {

// A warning, if a square model of shape [z, x] is layered along x and hardly at all in depth. Only
// a square one can have its axes swapped and still fit its grid.
std::optional<std::string> doubt_orientation(std::span<const double> values,
                                             std::span<const std::int64_t> shape);

}  // namespace pdeinv
