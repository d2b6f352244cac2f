#pragma once

#include "core/physics/elastic/strata.h"
#include "core/setup/geometry.h"

namespace pdeinv::setup {

// Checks the survey's components against the source's waves, and fills in the default.
void complete_components(SurveyKeys& survey, Index receivers, ElasticSource source);

// Refuses a force in water, and a receiver of SH waves there.
void check_in_rock(const ElasticSurvey& survey, const ElasticStrata& strata);

// The pressure is zero on the surface of the sea. An inversion whose explosions or hydrophones all
// lie there is refused, and any other such station draws a warning.
std::vector<std::string> review_sea_surface(const ElasticSurvey& survey,
                                            const ElasticStrata& strata, bool is_inversion);

}  // namespace pdeinv::setup
