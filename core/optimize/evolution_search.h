#pragma once

#include <functional>

#include "core/types.h"

namespace pdeinv {

// The least of a function with many minima in the unit cube, by differential evolution. The trials
// of a generation run in parallel, and the result depends on nothing but the arguments.
Vector search_by_evolution(const std::function<double(const Vector&)>& function, Index dimensions,
                           int population, int generations);

}  // namespace pdeinv
