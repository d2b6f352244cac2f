#pragma once

#include <string>
#include <vector>

#include "core/inversion/stages.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::server {

inline constexpr int kMaxIterations = 1'000'000'000;

// Refuses values out of range. `path` is "method" or "stages[i]".
void check_method(const v1::Method& method, const std::string& path, const v1::Survey& survey);

// `base` with the keys that `changes` sets.
v1::Method overridden(v1::Method base, const v1::Method& changes);

// The position of a frequency in the survey, or -1.
int find_frequency(const v1::Survey& survey, double hertz);

// Whether a key is set.
bool has_key(const v1::Method& method, const google::protobuf::FieldDescriptor& key);

// A warning for each key that the user set and that no stage uses.
std::vector<std::string> unused_key_warnings(const v1::JobSpec& spec,
                                             const std::vector<v1::Method>& completed);

// `method` must be complete.
Stage to_stage(const v1::Method& method, const v1::Survey& survey);

}  // namespace pdeinv::server
