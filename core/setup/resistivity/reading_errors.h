#pragma once

#include "core/setup/defaults.h"
#include "core/setup/resistivity/keys.h"
#include "core/setup/resistivity/reciprocals.h"

namespace pdeinv::setup {

// The relative error of each row. It is the job's `relative_error`, or else the larger of the
// table's own and the reciprocals' `model`, or else a default, which is written into `keys`. None
// is less than the instrument's own deviation.
ReadingsTable::Column relative_errors(const ReadingsTable& table,
                                      const std::optional<ErrorModel>& model, ResistivityKeys& keys,
                                      const ResistivityDefaults& defaults,
                                      std::vector<std::string>& warnings);

// A message for the user on the reciprocal pairs, and on the error model fitted to them.
std::string describe_pairs(Index pairs, const std::optional<ErrorModel>& model);

}  // namespace pdeinv::setup
