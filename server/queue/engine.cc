#include "server/queue/engine.h"

#include "core/setup/error.h"

namespace pdeinv::server {
namespace {

// Version 0.1.0 did not keep what it planned for, but it did warn when it chose iterative solves.
bool had_iterative_solves(const v1::Job& job) {
  return std::ranges::any_of(job.warnings(), [](const std::string& warning) {
    return warning.starts_with("solves are iterative");
  });
}

}  // namespace

Plan Engine::plan(const std::string& owner, v1::JobSpec spec, setup::PlanOptions choices) const {
  choices.capacity = options.capacity;
  return {std::move(spec), std::move(choices),
          [this, owner](const std::string& hash) { return store.arrays.open(owner, hash); }};
}

Plan Engine::plan_again(const std::string& owner, const v1::Job& job, v1::JobSpec spec,
                        Purpose purpose) const {
  setup::PlanOptions choices{.purpose = purpose, .planned_for = to_resources(job.planned_for())};
  if (!job.has_planned_for() && purpose == Purpose::kReport)
    choices.had_iterative_solves = had_iterative_solves(job);
  try {
    return plan(owner, spec, choices);
  } catch (const setup::TooLargeError&) {
    return plan(owner, std::move(spec), {purpose});
  }
}

}  // namespace pdeinv::server
