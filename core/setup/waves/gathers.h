#pragma once

#include <functional>

#include "core/formulation/trace_survey.h"
#include "core/physics/frequency.h"
#include "core/setup/geometry.h"
#include "core/setup/outputs.h"

namespace pdeinv::setup {

// Refuses survey.gathers unless they suit the survey.
void check_gathers(const SurveyKeys& survey, const Stations& stations);

// What unit sources in these rows would record at one frequency.
using SimulateShots = std::function<Data(Frequency, const std::vector<Index>& shots)>;

// "gathers", and "modelled_gathers" with the source weight that matches each frequency's phases.
// Only the offsets of `selection` are used to fit that weight.
Outputs model_gathers(const GathersKeys& gathers, const Stations& stations,
                      const TraceSelection& selection, const SimulateShots& simulate);

}  // namespace pdeinv::setup
