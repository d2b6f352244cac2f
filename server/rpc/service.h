#pragma once

#include <grpcpp/impl/codegen/service_type.h>

#include <memory>

#include "server/queue/job_queue.h"
#include "server/rpc/access.h"
#include "server/rpc/metrics.h"

namespace pdeinv::server {

// pdeinv.v1.InversionService. The arguments must outlive it.
std::unique_ptr<grpc::Service> make_service(Engine& engine, JobQueue& queue, const Access& access,
                                            Metrics& metrics);

}  // namespace pdeinv::server
