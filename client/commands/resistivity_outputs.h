#pragma once

#include "client/rpc/connection.h"

namespace pdeinv::client {

// The model as a table and for ParaView, the readings that were fitted and those that were not, and
// the ratios of repeats.
void write_resistivity_outputs(const Result& result, const Path& directory);

}  // namespace pdeinv::client
