#pragma once

#include <vector>

#include "core/setup/resistivity/later_readings.h"

namespace pdeinv::setup {

// The resistivity, and those of the water, the polarization and the repeats' ratios that the keys
// allow.
std::vector<ParameterKind> resistivity_parameters(const ResistivityKeys& keys, const Job& job);

// Gives each parameter that the job needs a start, unless it has one. The reader refers to `keys`.
ModelReader complete_model(const ResistivityKeys& keys, const SettingInputs& inputs,
                           const Readings& readings, const std::vector<LaterReadings>& later,
                           const Grid& grid);

}  // namespace pdeinv::setup
