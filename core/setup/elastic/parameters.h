#pragma once

#include <string>
#include <vector>

#include "core/physics/elastic/strata.h"
#include "core/setup/model_reader.h"

// The parameters of an elastic model, and what makes them physical.
namespace pdeinv::setup {

// Refuses a job without the speeds that its waves need. A density that it leaves out is added, and
// held; so is vp for SH waves, which do not depend on it.
std::vector<ParameterKind> complete_elastic_parameters(Job& job, bool is_sh);

// vp and vs as the job has them, given or not; for SH waves only vs, unless it has a vp.
std::vector<GivenParameter> elastic_speeds(Job& job, bool is_sh);

bool lacks_density(const Job& job);

// The density of rock, or that of water where vs = 0. The model must outlive the result.
Array default_density(const ModelReader& model);

// Whether the initial vs is zero anywhere. It can be called before the ground is known.
bool has_water(const ModelReader& model);

// The initial values of the parameter with this name.
Vector initial_values(const ModelReader& model, const std::string& name);

// The model's strata under a ground. Refuses water that does not lie between that and the rock,
// speeds that no rock has, and a vs too high for vp.
ElasticStrata read_strata(const ModelReader& model, const Vector& ground, bool free_surface);

std::vector<std::string> review_elastic_model(const ModelReader& model,
                                              const ElasticStrata& strata);

// Keeps speeds and density away from zero and infinity, and vp/vs above √(4/3).
void keep_physical(std::vector<Parameter>& all, const ElasticStrata& strata);

}  // namespace pdeinv::setup
