#pragma once

#include <memory>

#include "core/setup/resistivity/earth.h"

namespace pdeinv::setup {

// The observations of a resistivity job. `earth` must outlive them. With `is_exact`, Hessians are
// as in ReadingsDataTerm.
std::unique_ptr<Observations> observe_readings(const Earth& earth, bool is_exact);

}  // namespace pdeinv::setup
