#include "server/rpc/status.h"

#include <array>
#include <system_error>

#include "core/setup/error.h"
#include "core/types.h"
#include "server/error.h"

namespace pdeinv::server {
namespace {

grpc::StatusCode code_of(Fault fault) {
  switch (fault) {
    case Fault::kInvalid: return grpc::INVALID_ARGUMENT;
    case Fault::kNotFound: return grpc::NOT_FOUND;
    case Fault::kConflict: return grpc::ALREADY_EXISTS;
    case Fault::kWrongState: return grpc::FAILED_PRECONDITION;
    case Fault::kExhausted: return grpc::RESOURCE_EXHAUSTED;
    case Fault::kDataLoss: return grpc::DATA_LOSS;
    case Fault::kUnauthenticated: return grpc::UNAUTHENTICATED;
    case Fault::kUnavailable: return grpc::UNAVAILABLE;
    case Fault::kCancelled: return grpc::CANCELLED;
  }
  return grpc::INTERNAL;
}

}  // namespace

grpc::Status current_exception_status() {
  try {
    throw;
  } catch (const Error& error) {
    return {code_of(error.fault()), error.what()};
  } catch (const setup::TooLargeError& error) {
    return {grpc::RESOURCE_EXHAUSTED, error.what()};
  } catch (const setup::InputError& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const NumericalError& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const ConvergenceError& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const std::bad_alloc&) {
    return {grpc::RESOURCE_EXHAUSTED, "the server ran out of memory"};
  } catch (const std::system_error& error) {
    const int code = error.code().value();
    if (code != ENOSPC && code != EDQUOT && code != EFBIG) return {grpc::INTERNAL, error.what()};
    return {grpc::RESOURCE_EXHAUSTED,
            fmt::format("the server's disk is full ({}); delete jobs or free space", error.what())};
  } catch (const std::exception& error) {
    return {grpc::INTERNAL, error.what()};
  }
}

const char* code_name(grpc::StatusCode code) {
  constexpr std::array kNames{"OK",
                              "CANCELLED",
                              "UNKNOWN",
                              "INVALID_ARGUMENT",
                              "DEADLINE_EXCEEDED",
                              "NOT_FOUND",
                              "ALREADY_EXISTS",
                              "PERMISSION_DENIED",
                              "RESOURCE_EXHAUSTED",
                              "FAILED_PRECONDITION",
                              "ABORTED",
                              "OUT_OF_RANGE",
                              "UNIMPLEMENTED",
                              "INTERNAL",
                              "UNAVAILABLE",
                              "DATA_LOSS",
                              "UNAUTHENTICATED"};
  return kNames.at(code);
}

}  // namespace pdeinv::server
