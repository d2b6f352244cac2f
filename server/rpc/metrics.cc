#include "server/rpc/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include "common/messages.h"
#include "server/error.h"
#include "server/host.h"

namespace pdeinv::server {
namespace {

using prometheus::MetricFamily;
using prometheus::MetricType;

// Reads the engine's own figures at each scrape.
class EngineCollector final : public prometheus::Collectable {
 public:
  explicit EngineCollector(const Engine& engine) : engine_(engine) {}

  std::vector<MetricFamily> Collect() const override {
    std::vector<MetricFamily> families;
    const auto add = [&](const std::string& name, const char* help, auto value,
                         std::vector<prometheus::ClientMetric::Label> labels = {}) {
      const auto type = name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge;
      if (families.empty() || families.back().name != name) families.push_back({name, help, type});
      prometheus::ClientMetric& metric = families.back().metric.emplace_back();
      metric.label = std::move(labels);
      metric.counter.value = metric.gauge.value = static_cast<double>(value);
    };
    const Admission::Usage usage = engine_.admission.usage();
    const Engine::Counters& counters = engine_.counters;
    const auto factors = engine_.cache.factorization_statistics();
    const auto orderings = engine_.cache.analysis_statistics();
    add("pdeinv_jobs_queued", "Jobs waiting to start.", usage.waiting_jobs);
    add("pdeinv_jobs_running", "Jobs running.", usage.running_jobs);
    for (const auto state :
         {v1::Job::STATE_SUCCEEDED, v1::Job::STATE_FAILED, v1::Job::STATE_CANCELLED}) {
      add("pdeinv_jobs_ended_total", "Jobs ended.", counters.ended_jobs[state].load(),
          {{"state", short_name(state)}});
    }
    add("pdeinv_iterations_total", "Optimizer steps.", counters.iterations.load());
    add("pdeinv_pde_solves_total", "Solves for all sources of a frequency.",
        counters.pde_solves.load());
    add("pdeinv_factorizations_total", "Factorizations computed.", counters.factorizations.load());
    add("pdeinv_cache_hits_total", "Operators found held.", factors.hits,
        {{"kind", "factorization"}});
    add("pdeinv_cache_hits_total", "", orderings.hits, {{"kind", "ordering"}});
    add("pdeinv_cache_misses_total", "Operators not found held.", factors.misses,
        {{"kind", "factorization"}});
    add("pdeinv_cache_misses_total", "", orderings.misses, {{"kind", "ordering"}});
    add("pdeinv_cache_bytes", "Memory of held operators.", factors.bytes + orderings.bytes);
    add("pdeinv_memory_reserved_bytes", "Estimated memory of running work.", usage.reserved_bytes);
    add("pdeinv_memory_limit_bytes", "Memory for running work.",
        engine_.options.capacity.memory_bytes);
    add("pdeinv_uploaded_bytes_total", "Bytes of arrays received.", counters.uploaded_bytes.load());
    add("pdeinv_storage_failures_total", "Failed writes of job state.",
        counters.storage_failures.load());
    add("process_resident_memory_bytes", "Resident memory.", resident_bytes());
    return families;
  }

 private:
  const Engine& engine_;
};

}  // namespace

struct Metrics::Parts {
  std::shared_ptr<prometheus::Collectable> collector;
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("pdeinv_calls_total")
                                                       .Help("Calls answered.")
                                                       .Register(*registry);
  prometheus::Family<prometheus::Histogram>& durations = prometheus::BuildHistogram()
                                                             .Name("pdeinv_call_seconds")
                                                             .Help("Time to answer.")
                                                             .Register(*registry);
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics(const Engine& engine) : parts_(std::make_unique<Parts>()) {
  parts_->collector = std::make_shared<EngineCollector>(engine);
}

Metrics::~Metrics() = default;

int Metrics::expose(const std::string& address) {
  try {
    parts_->exposer = std::make_unique<prometheus::Exposer>(address);
  } catch (const std::exception&) {
    reject("--metrics-listen", "cannot listen on {}; give a free HOST:PORT", address);
  }
  parts_->exposer->RegisterCollectable(parts_->collector);
  parts_->exposer->RegisterCollectable(parts_->registry);
  return parts_->exposer->GetListeningPorts().at(0);
}

void Metrics::count_call(const std::string& method, const std::string& code, double seconds) {
  parts_->calls.Add({{"method", method}, {"code", code}}).Increment();
  const prometheus::Histogram::BucketBoundaries buckets{0.001, 0.005, 0.02, 0.1, 1, 10, 100};
  parts_->durations.Add({{"method", method}}, buckets).Observe(seconds);
}

}  // namespace pdeinv::server
