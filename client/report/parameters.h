#pragma once

#include <string>
#include <vector>

#include "client/rpc/connection.h"

namespace pdeinv::client {

// One parameter of a result.
struct ResultParameter {
  // `role` is "model", "initial", "std" or the like. It is null if the result lacks that array.
  const NdArray* find(const Result& result, const std::string& role) const;

  // Of resistivity: the one number of the water, and a repeat's resistivity over the first.
  bool is_water() const { return name == "water"; }
  bool is_repeat() const { return name.starts_with("ratio_"); }

  std::string name;    // Empty for the result of a server that names none.
  std::string suffix;  // Of its arrays' names; empty for the first parameter.
  bool is_held = false;
  bool is_ratio = false;
};

// In the order of the PDE. Refuses a name that is not a plain word, since files are named by it.
std::vector<ResultParameter> parameters_of(const Result& result);

// The same, with each ratio that the result holds after its second parameter, as in "vp/vs".
std::vector<ResultParameter> parameters_and_ratios(const Result& result);

// Whether it has one value everywhere, or is missing.
bool is_uniform(const NdArray* values);

// Such as "0.25", or "31 in density, 0.25 in vp". It is empty if the job has no reference.
std::string format_model_errors(const v1::IterationRecord& record);

}  // namespace pdeinv::client
