#pragma once

#include <optional>
#include <string>

#include "core/setup/waves/survey_sample.h"

// What the spectra of a survey show of themselves, without a model.
namespace pdeinv::setup {

// Why the amplitudes are not those of waves, if they are not: the receivers differ in gain, or
// scalar waves do not weaken with offset.
std::optional<std::string> find_amplitude_fault(const SurveySample& sample);

// Names the traces that are far louder than both their neighbours, if there are any.
std::optional<std::string> find_loud_traces(const SurveySample& sample);

}  // namespace pdeinv::setup
