#pragma once

#include <string>
#include <vector>

#include "core/setup/study/choices.h"

namespace pdeinv {
struct Prior;
}

// What a job knows of its model before the data.
namespace pdeinv::setup {

// For each entry of the optimizer's vector, whether neither the job nor the stage keeps it fixed.
Eigen::ArrayX<bool> free_entries(const ParameterSpace& space, const Stage& stage);

// Gives `prior` and `correlation_length` their defaults, and returns what the user is to be told.
std::vector<std::string> choose_prior(Job& job, const StudyInputs& inputs);

// The two functions below need a job for which choose_prior() has been called.
double prior_bytes(const Job& job, const StudyInputs& inputs);
// The prior about x, for data with this standard deviation.
Prior make_prior(const Job& job, const StudyInputs& inputs, const Vector& x, double noise,
                 const Poll& poll);

}  // namespace pdeinv::setup
