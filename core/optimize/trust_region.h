#pragma once

#include <optional>

#include "core/linalg/krylov.h"
#include "core/optimize/line_search.h"

namespace pdeinv {

// The least point of a quadratic model within a radius.
using MinimizeModel = std::function<QuadraticStep(double radius)>;

// Shrinks `radius` until a step achieves part of the decrease that the model predicts, and leaves
// in it the radius for the next iteration. The step's length is its Euclidean norm.
std::optional<Step> trust_region_step(const Search& search, const MinimizeModel& minimize,
                                      double& radius);

}  // namespace pdeinv
