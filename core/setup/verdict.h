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

Judgement word_verdict(const Evidence& evidence, const Setting& setting);

}  // namespace pdeinv::setup
