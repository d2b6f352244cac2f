#pragma once

#include "core/formulation/readings_fit.h"
#include "core/setup/resistivity/readings.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

// Measurements on the electrodes of a survey's readings, from which a later parameter is inverted:
// their polarization, or a repeat of them.
struct LaterReadings {
  // The set, corrected with each reading's geometric factor if `factor_power` is not zero.
  ReadingSet corrected(const Vector& geometric_factors, const ElectrodeSurvey& survey) const;

  ReadingSet set;
  std::string path;
  std::vector<RowStatus> rows;
  bool are_errors_a_floor = false;
  // 1 if only the first survey gives apparent resistivities, and −1 if only its repeat does.
  int factor_power = 0;
};

// The median of the values that are not NaN.
double median_of_known(const Vector& values);

// The name of a repeat's parameter: "ratio_1" for the first repeat.
std::string ratio_name(std::size_t repeat);

// Decides `keys.polarization`, if it is not given. A simulation has no later readings.
std::vector<LaterReadings> read_later_readings(const Readings& first, ResistivityKeys& keys,
                                               const SettingInputs& inputs);

}  // namespace pdeinv::setup
