#include "server/queue/settled_spec.h"

#include <algorithm>
#include <utility>

#include "core/setup/error.h"
#include "server/store/schema1_defaults.h"
#include "server/translate/carry_over.h"

namespace pdeinv::server {

SettledSpec SettledSpec::of(const Plan& plan) {
  return {plan.requested_spec(), plan.resolved_spec(), plan.resources(), plan.warnings()};
}

SettledSpec SettledSpec::load(Engine& engine, const StoredJob& stored, bool is_for_report) {
  StoredSpec spec = engine.store.jobs.spec(stored.sequence);
  const v1::Job& job = stored.job;
  if (spec.resolved)
    return {std::move(spec.requested), std::move(*spec.resolved), job.planned_for(), {}, true};
  setup::PlanOptions options{.purpose = Purpose::kReport,
                             .planned_for = to_resources(job.planned_for()),
                             .defaults = schema1_defaults()};
  if (is_for_report && !options.planned_for) {
    options.had_iterative_solves = std::ranges::any_of(
        job.warnings(),
        [](const std::string& warning) { return warning.starts_with("solves are iterative"); });
  }
  return of(engine.plan(stored.owner, std::move(spec.requested), options));
}

std::unique_ptr<Plan> SettledSpec::plan(const Engine& engine, const std::string& owner,
                                        Purpose purpose) const {
  return std::unique_ptr<Plan>(new Plan(engine.plan(
      owner, resolved,
      {.purpose = purpose, .planned_for = to_resources(planned_for), .is_resolved = true})));
}

SettledSpec SettledSpec::revised(const Engine& engine, const std::string& owner,
                                 const v1::JobSpec& changed) const {
  const auto settle = [&](const v1::JobSpec& spec, Purpose purpose, const v1::Resources& within) {
    return of(engine.plan(owner, spec, {.purpose = purpose, .planned_for = to_resources(within)}));
  };
  SettledSpec after;
  try {
    after = settle(changed, Purpose::kInvert, planned_for);
  } catch (const setup::TooLargeError&) {
    after = settle(changed, Purpose::kInvert, {});
  }
  v1::JobSpec kept = resolved;
  carry_over(settle(requested, Purpose::kReport, planned_for).resolved, after.resolved, kept);
  after.resolved = std::move(kept);
  return after;
}

}  // namespace pdeinv::server
