#include <CLI/CLI.hpp>

#include "server/host.h"
#include "server/log.h"
#include "server/ranks/launch.h"
#include "server/ranks/slurm.h"
#include "server/serve.h"

namespace pdeinv::server {
namespace {

// The ranks run as Slurm's tasks, and each has what a task has, unless a flag says otherwise.
void fit_ranks_to(const SlurmAllocation& slurm, const CLI::App& flags, EngineOptions& engine) {
  // The rest is for the rank's cache, and for the server on the first node.
  constexpr double kComputingShare = 0.7;
  Capacity& capacity = engine.capacity;
  engine.launcher = slurm.launcher;
  if (flags.count("--max-ranks") == 0 && slurm.tasks > 0) capacity.max_ranks = slurm.tasks;
  if (flags.count("--rank-threads") == 0) capacity.rank_threads = slurm.cpus_per_task;
  if (flags.count("--rank-memory") == 0)
    capacity.rank_memory_bytes = kComputingShare * slurm.bytes_per_task;
}

int run_server(int argc, char** argv) {
  const HostLimits host = host_limits();
  ServerOptions options;
  EngineOptions& engine = options.engine;
  engine.capacity.threads = host.threads;
  auto memory = static_cast<std::uint64_t>(0.8 * host.memory_bytes);
  auto max_array = static_cast<std::uint64_t>(engine.max_array_bytes);
  std::uint64_t cache = 0;
  double checkpoint_seconds = engine.checkpoint_interval.count();
  Level level = Level::kInfo;

  CLI::App app("Runs inversions for pdeinv clients. Logs are lines of JSON on standard error.",
               "pdeinv-server");
  app.footer("Example:\n  pdeinv-server --listen 127.0.0.1:50051 --state-dir ~/pdeinv-state");
  app.set_version_flag("--version", PDEINV_VERSION);
  const auto add = [&](const char* name, auto& value, const char* type, const char* help) {
    return app.add_option(name, value, help)->option_text(type);
  };
  const auto size = CLI::AsSizeValue(false);
  const auto count = CLI::Range(1, 1'000'000);
  add("--listen", options.listen, "ADDRESS", "HOST:PORT or unix:PATH; default 127.0.0.1:50051");
  add("--state-dir", engine.state_dir, "DIR", "Where jobs are kept; required")->required();
  add("--threads", engine.capacity.threads, "N",
      "Cores to compute on; default: all that are allowed")
      ->check(CLI::Range(1, 1024));
  add("--memory", memory, "SIZE",
      "For computing and the cache, as in 8GiB; default: 80% of what is allowed")
      ->transform(size);
  const auto* cache_given =
      add("--cache", cache, "SIZE", "The part of --memory for held operators; default: an eighth")
          ->transform(size);
  const auto* running_given = add("--max-running", engine.max_running, "N",
                                  "Jobs of like size that run at once; default: --threads")
                                  ->check(count);
  add("--max-queue", engine.max_queue, "N", "Jobs that may wait; default 10000")->check(count);
  add("--max-array", max_array, "SIZE", "The largest upload; default 64GiB")->transform(size);
  add("--max-crashes", engine.max_crashes, "N",
      "Crashes without progress that fail a job; default 6")
      ->check(count);
  add("--checkpoint-seconds", checkpoint_seconds, "S",
      "Between checkpoints; 0 for every iteration; default 2")
      ->check(CLI::Range(0.0, 1e6));
  engine.launcher = mpirun_launcher();
  engine.capacity.max_ranks = 4 * host.threads;
  std::uint64_t rank_memory = 0;
  add("--launcher", engine.launcher, "COMMAND",
      "Starts the workers of a job with ranks, as in 'mpirun -n {ranks}'; default: mpirun, or srun "
      "under Slurm");
  add("--max-ranks", engine.capacity.max_ranks, "N",
      "For one job; default: four for each core, or Slurm's tasks")
      ->check(CLI::Range(0, 1'000'000));
  add("--rank-threads", engine.capacity.rank_threads, "N",
      "For each rank; default: they share --threads, or have a Slurm task's")
      ->check(CLI::Range(1, 1024));
  add("--rank-memory", rank_memory, "SIZE",
      "For each rank, if they run on other machines; default: they share --memory, or have 70% of "
      "a Slurm task's")
      ->transform(size);
  auto* certificate = add("--tls-cert", options.access.tls_cert, "FILE", "PEM certificate chain");
  add("--tls-key", options.access.tls_key, "FILE", "PEM private key")->needs(certificate);
  certificate->needs("--tls-key");
  add("--client-ca", options.access.client_ca, "FILE",
      "Require client certificates signed by this CA")
      ->needs(certificate);
  add("--tokens", options.access.tokens, "FILE", "Require a bearer token; lines of OWNER TOKEN");
  app.add_flag("--insecure", options.access.insecure,
               "Allow an address beyond loopback without TLS and authentication");
  add("--metrics-listen", options.metrics_listen, "ADDRESS",
      "Serve Prometheus metrics on HOST:PORT");
  app.add_flag("--public-metrics", options.public_metrics,
               "Allow --metrics-listen beyond loopback");
  const std::map<std::string, Level> levels{{"debug", Level::kDebug},
                                            {"info", Level::kInfo},
                                            {"warning", Level::kWarning},
                                            {"error", Level::kError}};
  add("--log-level", level, "LEVEL", "debug, info, warning or error; default info")
      ->transform(CLI::CheckedTransformer(levels));
  CLI11_PARSE(app, argc, argv);

  set_log_level(level);
  if (cache_given->empty()) cache = memory / 8;
  if (cache >= memory) throw std::invalid_argument("--cache must be less than --memory");
  if (running_given->empty()) engine.max_running = engine.capacity.threads;
  engine.capacity.rank_memory_bytes = static_cast<double>(rank_memory);
  if (const auto slurm = slurm_allocation(std::getenv); slurm && app.count("--launcher") == 0)
    fit_ranks_to(*slurm, app, engine);
  if (worker_program().empty()) engine.capacity.max_ranks = 0;
  engine.cache_bytes = static_cast<double>(cache);
  engine.capacity.memory_bytes = static_cast<double>(memory - cache);
  engine.max_array_bytes = static_cast<double>(max_array);
  engine.checkpoint_interval = std::chrono::duration<double>(checkpoint_seconds);
  serve(options);
  return 0;
}

}  // namespace
}  // namespace pdeinv::server

int main(int argc, char** argv) {
  using pdeinv::server::Level;
  try {
    return pdeinv::server::run_server(argc, argv);
  } catch (const std::exception& error) {
    pdeinv::server::log_event(Level::kError, "cannot_start", {{"message", error.what()}});
    return 1;
  }
}
