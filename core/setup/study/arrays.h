#pragma once

#include <map>
#include <string>

#include "core/setup/model_reader.h"
#include "core/setup/outputs.h"

namespace pdeinv {
class Posterior;
}

// What a study has found, in the unit of each parameter's `initial`.
namespace pdeinv::setup {

// Each is laid out like the optimizer's vector. Samples follow one another.
using StudyArrays = std::map<std::string, Vector>;

// "image", for a change of the optimizer's vector. `slopes` are as in StudiedMisfit.
StudyArrays image_arrays(const Vector& slopes, const Vector& change);

// "std", "prior_std", "resolution" and any "samples", for a posterior about x.
StudyArrays posterior_arrays(const ModelReader& model, const Vector& x, const Posterior& posterior);

// An output for each array and each parameter. A later parameter's name follows the array's.
Outputs study_outputs(const ModelReader& model, const StudyArrays& arrays);

}  // namespace pdeinv::setup
