#pragma once

#include <memory>

#include "core/model/maps.h"
#include "core/time/evolution.h"

namespace pdeinv {

// An equation as a function of whatever its coefficients are made from.
std::shared_ptr<const Evolution> make_mapped_evolution(std::shared_ptr<const Evolution> equation,
                                                       ModelMap to_coefficients);

}  // namespace pdeinv
