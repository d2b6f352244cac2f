#pragma once

#include <grpc/grpc.h>

namespace pdeinv {

// It is never undone: after a large write, gRPC's shutdown waits ten seconds for a poller.
inline void start_grpc_for_good() { grpc_init(); }

}  // namespace pdeinv
