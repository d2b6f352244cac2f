#pragma once

#include <string>

#include "common/files.h"
#include "pdeinv/v1/service.pb.h"

// Keys are the proto's field names, enum values are spelled as in job files, and every number is
// a JSON number.
namespace pdeinv::client {

// What `status --json` prints; with the job's spec, what summary.json holds.
std::string job_json(const v1::Job& job, const v1::JobSpec* spec = nullptr);

struct StoredSummary {
  std::string spec_json;
  std::vector<std::string> parameters;
};

// What a job's summary.json says of its spec and of its model.
StoredSummary read_summary(const Path& summary);

std::string job_list_json(const std::vector<v1::Job>& jobs);

// summary.json of evaluate or simulate.
std::string call_json(const v1::CallSummary& summary, bool has_objective);

std::string message_json(const google::protobuf::Message& message);

}  // namespace pdeinv::client
