#pragma once

#include <string>

#include "server/translate/defaults.h"

// What the parts of a method are, and which go together.
namespace pdeinv::server {

bool has_penalty_weight(const v1::Method& method);
bool uses_cg(const v1::Method& method);
bool has_regularizer(const v1::Method& method);
bool is_robust(const v1::Method& method);
bool samples_shots(const v1::Method& method);

// Whether a key is set that only the penalty formulation uses.
bool asks_for_penalty(const v1::Method& method);

// Refuses a complete method whose parts make no sense together, and says why.
void check_pairing(const v1::Method& m, const std::string& path, const ProblemScales& scales);

}  // namespace pdeinv::server
