#pragma once

#include "client/formats/readings/field_readings.h"

// The names and units that files give to the columns of readings.
namespace pdeinv::client {

// The API's name for a column of readings; empty if it has none.
std::string canonical_column(const std::string& name);

// Parts "u/mV", "u(mV)" or "u_[mV]" into name and unit, in lower case.
std::array<std::string, 2> split_unit(const std::string& label);

// One remark for all the columns that a reader has passed over, if there are any.
void remark_on_unused(const std::vector<std::string>& names, FieldReadings& readings);

// The mean of a decay curve, with each window weighted by its length.
double mean_over_windows(const std::vector<double>& values, const std::vector<double>& lengths);

// Leaves only columns that the API knows.
void settle_columns(FieldReadings& readings, const std::string& file);

}  // namespace pdeinv::client
