#pragma once

#include <atomic>
#include <chrono>
#include <string>

#include "server/queue/admission.h"
#include "server/queue/compute_pool.h"
#include "server/store/store.h"
#include "server/translate/plan.h"

namespace pdeinv::server {

struct EngineOptions {
  Path state_dir;
  Capacity capacity;
  std::string launcher;
  double cache_bytes = 0;
  int max_running = 2;
  int max_queue = 10'000;
  int max_crashes = 6;
  double max_array_bytes = 64.0 * (1 << 30);
  std::chrono::duration<double> checkpoint_interval{2};
};

// What jobs and calls share.
struct Engine {
  // Totals since the server started.
  struct Counters {
    std::atomic<std::int64_t> iterations = 0;
    std::atomic<std::int64_t> pde_solves = 0;
    std::atomic<std::int64_t> factorizations = 0;
    std::atomic<std::int64_t> uploaded_bytes = 0;
    std::atomic<std::int64_t> storage_failures = 0;
    std::array<std::atomic<std::int64_t>, v1::Job::State_ARRAYSIZE> ended_jobs{};
  };

  explicit Engine(EngineOptions settings) : options(std::move(settings)) {}

  // It has this server's capacity, whatever `choices` say.
  Plan plan(const std::string& owner, v1::JobSpec spec, setup::PlanOptions choices) const;

  const EngineOptions options;
  Store store{options.state_dir};
  OperatorCache cache{static_cast<std::size_t>(options.cache_bytes)};
  Admission admission{options.capacity.memory_bytes, options.max_running};
  ComputePool pool{options.capacity.threads};
  Counters counters;
  std::atomic<bool> stopping = false;
};

}  // namespace pdeinv::server
