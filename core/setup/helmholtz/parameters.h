#pragma once

#include <string>
#include <vector>

#include "core/setup/waves/scalar_waves.h"

namespace pdeinv::setup {

inline std::string helmholtz_path(const char* key) {
  return std::string("physics.helmholtz.") + key;
}

// The parameters that the Helmholtz equation can take. Both arguments must outlive the result.
std::vector<ParameterKind> helmholtz_kinds(const HelmholtzKeys& keys, const SurveyKeys& survey);

void review_conductivity(const ModelReader& model, Warnings& warnings);

}  // namespace pdeinv::setup
