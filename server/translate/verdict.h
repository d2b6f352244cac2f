#pragma once

#include "core/inversion/verdict.h"
#include "pdeinv/v1/service.pb.h"

namespace pdeinv::server {

// Judges the evidence, and puts each finding into words that name the keys to try.
v1::Verdict to_verdict(const Evidence& evidence, const v1::JobSpec& spec);

// For a result that could not be judged.
v1::Verdict bad_verdict(const std::string& reason);

}  // namespace pdeinv::server
