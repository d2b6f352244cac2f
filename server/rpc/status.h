#pragma once

#include <grpcpp/support/status.h>

namespace pdeinv::server {

// The status for the exception that is being handled. Errors become gRPC codes only here.
grpc::Status current_exception_status();

// Such as "INVALID_ARGUMENT".
const char* code_name(grpc::StatusCode code);

}  // namespace pdeinv::server
