#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/inversion/verdict.h"
#include "core/setup/setting.h"

namespace pdeinv::setup {

// A verdict in words. The figures are shares of the data, and are unset if those are all zero or
// could not be modelled.
struct Judgement {
  Grade grade = Grade::kBad;
  std::vector<std::string> reasons;  // Each says what is amiss and which keys to try.
  std::optional<double> unexplained;
  std::optional<double> start_unexplained;
  std::optional<double> noise;
  std::optional<double> held_out;
  std::optional<double> start_held_out;
};

Judgement describe_verdict(const Evidence& evidence, const Setting& setting);

// Merges into `whole` the grade and the reasons for a parameter that has data of its own.
void add_later_fit(const std::string& parameter, const Judgement& later, Judgement& whole);

// Part of a message, which says that the noise is `scale` times the given errors.
std::string describe_error_scale(double scale, std::optional<double> relative_error);

}  // namespace pdeinv::setup
