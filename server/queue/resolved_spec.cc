#include "server/queue/resolved_spec.h"

#include <algorithm>
#include <utility>

#include "common/sha256.h"
#include "core/setup/error.h"
#include "server/store/schema1_defaults.h"
#include "server/translate/carry_over.h"
#include "server/translate/keys.h"

namespace pdeinv::server {
namespace {

// The requested keys, with the stored value of each one that `changed` asks for. Otherwise asking
// for today's default would look like no change, though the job was stored with another.
v1::JobSpec with_stored_values(v1::JobSpec requested, v1::JobSpec resolved, v1::JobSpec changed) {
  for (int i = 0; i < std::max(1, requested.stages_size()); ++i) {
    const setup::Method asked = to_method(stage_of(changed, i));
    setup::Method stored = to_method(stage_of(resolved, i));
    setup::Method::for_each_key([&](const char* /*name*/, auto key) {
      if (!setup::is_set(asked.*key)) stored.*key = {};
    });
    stage_of(requested, i) = to_proto(overridden(stored, to_method(stage_of(requested, i))));
  }
  return requested;
}

// Today's, but a job that was stored without shortcuts takes only those that it is asked to.
setup::Defaults defaults_for(v1::JobSpec resolved) {
  setup::Defaults defaults;
  defaults.shortcuts.are_taken = false;
  for (int i = 0; i < std::max(1, resolved.stages_size()); ++i) {
    const setup::Method stored = to_method(stage_of(resolved, i));
    if (stored.precision || stored.points_per_wavelength || stored.condense)
      defaults.shortcuts.are_taken = true;
  }
  return defaults;
}

}  // namespace

v1::Method& stage_of(v1::JobSpec& spec, int index) {
  return spec.stages().empty() ? *spec.mutable_method() : *spec.mutable_stages(index);
}

ResolvedSpec ResolvedSpec::of(const Plan& plan) {
  return {plan.requested_spec(), plan.resolved_spec(), plan.resources(), plan.warnings()};
}

ResolvedSpec ResolvedSpec::load(Engine& engine, const StoredJob& stored, bool is_for_report) {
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

std::unique_ptr<Plan> ResolvedSpec::plan(const Engine& engine, const std::string& owner,
                                         Purpose purpose) const {
  return std::unique_ptr<Plan>(
      new Plan(engine.plan(owner, resolved,
                           {.purpose = purpose,
                            .planned_for = to_resources(planned_for),
                            .is_resolved = true,
                            .identity = owner + " " + sha256(resolved.SerializeAsString())})));
}

ResolvedSpec ResolvedSpec::revised(const Engine& engine, const std::string& owner,
                                   const v1::JobSpec& changed) const {
  const auto resolve = [&](const v1::JobSpec& spec, Purpose purpose, const v1::Resources& within) {
    return of(engine.plan(owner, spec,
                          {.purpose = purpose,
                           .planned_for = to_resources(within),
                           .defaults = defaults_for(resolved)}));
  };
  ResolvedSpec after;
  try {
    after = resolve(changed, Purpose::kInvert, planned_for);
  } catch (const setup::TooLargeError&) {
    after = resolve(changed, Purpose::kInvert, {});
  }
  const v1::JobSpec before = with_stored_values(requested, resolved, changed);
  v1::JobSpec kept = resolved;
  carry_over(resolve(before, Purpose::kReport, planned_for).resolved, after.resolved, kept);
  after.resolved = std::move(kept);
  return after;
}

}  // namespace pdeinv::server
