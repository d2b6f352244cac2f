#pragma once

#include <string>
#include <vector>

#include "core/inversion/stages.h"
#include "core/setup/resistivity/later_readings.h"

// What the user is told of the readings that were left out, and of the errors of the rest.
namespace pdeinv::setup {

// Such as "2 with no value (first: reading 7); 1 with ...".
std::string count_rejections(const std::vector<RowStatus>& rows);

// The rows, with the outliers that a stage has found rejected too. Those keep their reading.
std::vector<RowStatus> with_outliers(std::vector<RowStatus> rows, const StageState& state);

// Before a run: the readings that are left out, and the electrodes that they point to.
std::vector<std::string> review_readings(const Readings& first,
                                         const std::vector<LaterReadings>& later);

// After a stage, for the resistances or for a later set.
std::vector<std::string> review_fit(const Readings& first, const Stage& stage,
                                    const StageState& state);
std::vector<std::string> review_fit(const LaterReadings& later, const Stage& stage,
                                    const StageState& state);

}  // namespace pdeinv::setup
