#pragma once

#include <string>
#include <vector>

#include "common/files.h"
#include "pdeinv/v1/service.pb.h"

namespace pdeinv::client {

// One row per record, with numbers that read back exactly.
std::string history_csv(const std::vector<v1::IterationRecord>& records);

std::vector<v1::IterationRecord> read_history_csv(const Path& path);

}  // namespace pdeinv::client
