#pragma once

#include "core/physics/elastic/strata.h"
#include "core/setup/geometry.h"

namespace pdeinv::setup {

// Checks the survey's components against the source's waves, and fills in the default.
void complete_components(SurveyKeys& survey, Index receivers, ElasticSource source);

// Refuses a force in water, and a receiver of SH waves there.
void check_in_rock(const ElasticSurvey& survey, const ElasticStrata& strata);

}  // namespace pdeinv::setup
