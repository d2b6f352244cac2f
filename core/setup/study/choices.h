#pragma once

#include <vector>

#include "core/setup/setting.h"

// How a job's keys become those of a study.
namespace pdeinv::setup {

// Refuses the keys of the job's task that are out of range.
void check_study_keys(const Job& job, const Grid& grid);

// The one stage of a study: the reduced misfit of all that the job's `stages` would fit. It has
// their regularization only if its weights are given outright.
Method study_method(const Job& job, const std::vector<Method>& stages, const Setting& setting,
                    const ProblemScales& scales);

struct StudyInputs {
  const Setting& setting;
  const Stage& stage;
  const Sizes& sizes;
  const UncertaintyDefaults& defaults;
};

// Gives the keys of the job's task their defaults, so that it takes no more than `spare_bytes`
// beside its evaluation. Returns what the user is to be told of those.
std::vector<std::string> complete_study(Job& job, const StudyInputs& inputs, double spare_bytes);

// For a job that has those defaults, given the cost of one Gauss-Newton evaluation.
Cost study_cost(const Job& job, const StudyInputs& inputs, const Cost& evaluation);

}  // namespace pdeinv::setup
