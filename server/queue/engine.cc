#include "server/queue/engine.h"

#include "server/error.h"

namespace pdeinv::server {
namespace {

// Version 0.1.0 did not keep what it planned for, but it did warn when it chose iterative solves.
void recover_solver(const v1::Job& job, v1::JobSpec& spec) {
  if (!spec.physics().has_helmholtz() || spec.physics().helmholtz().solver() != 0) return;
  const bool was_iterative = std::ranges::any_of(job.warnings(), [](const std::string& warning) {
    return warning.starts_with("solves are iterative");
  });
  spec.mutable_physics()->mutable_helmholtz()->set_solver(
      was_iterative ? v1::Helmholtz::SOLVER_ITERATIVE : v1::Helmholtz::SOLVER_DIRECT);
}

}  // namespace

Plan Engine::plan(const std::string& owner, v1::JobSpec spec, Purpose purpose,
                  const v1::Resources& planned_for) const {
  return {std::move(spec), purpose, options.capacity,
          [this, owner](const std::string& hash) { return store.arrays.open(owner, hash); },
          planned_for};
}

Plan Engine::plan_again(const std::string& owner, const v1::Job& job, v1::JobSpec spec,
                        Purpose purpose) const {
  if (!job.has_planned_for() && purpose == Purpose::kReport) recover_solver(job, spec);
  try {
    return plan(owner, spec, purpose, job.planned_for());
  } catch (const Error& error) {
    if (error.fault() != Fault::kExhausted) throw;
  }
  return plan(owner, std::move(spec), purpose);
}

}  // namespace pdeinv::server
