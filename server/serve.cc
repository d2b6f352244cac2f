#include "server/serve.h"

#include <grpc/grpc.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <csignal>
#include <optional>

#include "common/address.h"
#include "common/grpc_library.h"
#include "common/messages.h"
#include "core/linalg/kernels.h"
#include "server/error.h"
#include "server/heap.h"
#include "server/host.h"
#include "server/log.h"
#include "server/rpc/listener.h"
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

struct GrpcServer {
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
};

// It listens nowhere, and serves the connections that its acceptor is given.
GrpcServer start_grpc(const Access& access, grpc::Service& service) {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    log_event(Level::kWarning, "grpc", {{"message", entry->message}});
  });
  start_grpc_for_good();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  auto acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      access.credentials());
  builder.RegisterService(&service);
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMaxOpenCalls));
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
  // Pings find clients that vanished, and let clients find a server that did.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 300'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 10'000);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server)
    reject("--tls-cert",
           "cannot start; check that the TLS files are valid PEM, and belong together");
  return {std::move(acceptor), std::move(server)};
}

}  // namespace

void serve(const ServerOptions& options) {
  const sigset_t stop_signals = block_stop_signals();
  const Capacity& capacity = options.engine.capacity;
  keep_freed_memory();
  raise_descriptor_limit();
  const Access access(options.access, options.listen);
  const bool has_metrics = !options.metrics_listen.empty();
  if (has_metrics && !is_local_address(options.metrics_listen) && !options.access.insecure &&
      !options.public_metrics) {
    reject("--metrics-listen",
           "metrics have no TLS or token; keep them on loopback, or pass --public-metrics");
  }

  Engine engine(options.engine);
  Metrics metrics(engine);
  JobQueue queue(engine);
  const auto service = make_service(engine, queue, access, metrics);
  const auto [acceptor, server] = start_grpc(access, *service);
  grpc::HealthCheckServiceInterface& health = *server->GetHealthCheckService();
  health.SetServingStatus("pdeinv.v1.InversionService", true);
  std::optional<Listener> listener(options.listen);
  // After the listener, since metrics on port 0 could otherwise be given the listener's port.
  const std::string metrics_address =
      has_metrics ? with_port(options.metrics_listen, metrics.expose(options.metrics_listen)) : "";
  listener->start([&to_grpc = *acceptor](int listening_socket, int connection) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
    parameters.listener_fd = listening_socket;
    parameters.fd = connection;
    to_grpc.HandleNewConnection(&parameters);
  });
  log_event(Level::kInfo, "listening",
            {{"address", with_port(options.listen, listener->port())},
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
  listener.reset();
  server->Shutdown(std::chrono::system_clock::now() + 500ms);
}

}  // namespace pdeinv::server
