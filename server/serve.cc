#include "server/serve.h"

#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <csignal>

#include "common/address.h"
#include "common/messages.h"
#include "core/linalg/kernels.h"
#include "server/error.h"
#include "server/host.h"
#include "server/log.h"
#include "server/rpc/service.h"

namespace pdeinv::server {
namespace {

using namespace std::chrono_literals;

// Each open call has a thread.
constexpr int kMaxOpenCalls = 2048;

// How long an upload that no job refers to is kept after its last use.
constexpr auto kIdleArrayLifetime = 24h;

sigset_t block_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // Each of these then fails the write that caused it, and not the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return signals;
}

std::string with_port(const std::string& address, int port) {
  if (address.starts_with("unix:")) return address;
  return fmt::format("{}:{}", address.substr(0, address.rfind(':')), port);
}

std::unique_ptr<grpc::Server> start_grpc(const std::string& address, const Access& access,
                                         grpc::Service& service, int& port) {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    log_event(Level::kWarning, "grpc", {{"message", entry->message}});
  });
  grpc_init();  // Never undone: after a large write, gRPC's shutdown waits ten seconds for a
                // poller.
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  builder.AddListeningPort(address, access.credentials(), &port);
  builder.RegisterService(&service);
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMaxOpenCalls));
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Pings find clients that vanished, and let clients find a server that did.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 300'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 10'000);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) {
    reject("--listen",
           "cannot listen on {}; check that it is free, and that any TLS files are valid", address);
  }
  return server;
}

}  // namespace

void serve(const ServerOptions& options) {
  const sigset_t stop_signals = block_stop_signals();
  const Capacity& capacity = options.engine.capacity;
  keep_freed_memory();
  const Access access(options.access, options.listen);
  const bool has_metrics = !options.metrics_listen.empty();
  if (has_metrics && !is_local_address(options.metrics_listen) && !options.access.insecure &&
      !options.public_metrics) {
    reject("--metrics-listen",
           "metrics have no TLS or token; keep them on loopback, or pass --public-metrics");
  }

  Engine engine(options.engine);
  Metrics metrics(engine);
  const std::string metrics_address =
      has_metrics ? with_port(options.metrics_listen, metrics.expose(options.metrics_listen)) : "";
  JobQueue queue(engine);
  const auto service = make_service(engine, queue, access, metrics);
  int port = 0;
  const auto server = start_grpc(options.listen, access, *service, port);
  grpc::HealthCheckServiceInterface& health = *server->GetHealthCheckService();
  health.SetServingStatus("pdeinv.v1.InversionService", true);
  log_event(Level::kInfo, "listening",
            {{"address", with_port(options.listen, port)},
             {"metrics", metrics_address},
             {"version", PDEINV_VERSION},
             {"threads", capacity.threads},
             {"memory_bytes", static_cast<std::int64_t>(capacity.memory_bytes)},
             {"kernels", kernels::fastest().name}});

  const timespec housekeeping_period{.tv_sec = 600};
  while (sigtimedwait(&stop_signals, nullptr, &housekeeping_period) < 0) {
    try {
      engine.store.jobs.remove_idle_arrays(kIdleArrayLifetime);
    } catch (const std::exception& error) {
      log_event(Level::kError, "storage_failed", {{"cause", error.what()}});
    }
  }
  log_event(Level::kInfo, "stopping");
  health.Shutdown();
  queue.stop();
  server->Shutdown(std::chrono::system_clock::now() + 500ms);
}

}  // namespace pdeinv::server
