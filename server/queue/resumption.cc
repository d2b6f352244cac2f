#include "server/queue/resumption.h"

#include "core/setup/spectra_reader.h"
#include "server/error.h"
#include "server/translate/keys.h"

namespace pdeinv::server {
namespace {

bool changes_only_stopping(v1::Method changes) {
  changes.clear_max_iterations();
  changes.clear_gradient_tolerance();
  changes.clear_min_gain();
  return changes.ByteSizeLong() == 0;
}

// What was learnt about the old objective does not hold for the new one. The stage keeps its count
// of iterations and, where they still mean the same, its scale of λ and its cooling.
void forget_objective(const v1::Method& changes, StageState& stage) {
  StageState fresh{.iterations = stage.iterations,
                   .cooling = {.iteration = stage.cooling.iteration}};
  const bool selects_other_data =
      !changes.frequencies().empty() || changes.has_low_pass() || changes.has_high_pass() ||
      !changes.mute_before().empty() || !changes.mute_after().empty() || changes.has_min_offset() ||
      changes.has_max_offset() || changes.misfit() != v1::Method::MISFIT_UNSPECIFIED ||
      changes.has_damping() || changes.has_points_per_wavelength() || changes.has_condense();
  if (!selects_other_data) fresh.lambda_scales = std::move(stage.lambda_scales);
  const bool sets_regularization = changes.has_smoothness() || changes.has_total_variation() ||
                                   changes.has_relative_total_variation() ||
                                   changes.has_prior_weight();
  if (!sets_regularization) fresh.cooling.scale = stage.cooling.scale;
  fresh.validation.is_settled = stage.validation.is_settled || sets_regularization;
  stage = std::move(fresh);
}

}  // namespace

void drop_optional_stage(const v1::ResumeJobRequest& request, const RunState& state,
                         ResolvedSpec& parent) {
  const int stages = parent.resolved.stages_size();
  const auto begun = static_cast<int>(state.stages.size());
  if (stages < 2 || begun == stages || !to_method(parent.resolved.stages(stages - 1)).is_optional())
    return;
  if (!state.skips_last_stage && request.method().ByteSizeLong() == 0) return;
  for (v1::JobSpec* spec : {&parent.requested, &parent.resolved}) {
    spec->mutable_stages()->RemoveLast();
    if (spec->stages_size() > 1) continue;
    *spec->mutable_method() = spec->stages(0);
    spec->clear_stages();
  }
}

v1::JobSpec prepare_resumption(const v1::ResumeJobRequest& request, const ResolvedSpec& parent,
                               Checkpoint& checkpoint) {
  v1::JobSpec spec = parent.requested;
  const v1::Method& changes = request.method();
  check_method(to_method(changes), "method",
               damped_frequencies(to_job(parent.resolved, {}).survey));
  if (request.has_more_iterations()) {
    if (request.more_iterations() < 1) reject("more_iterations", "must be at least 1");
    if (changes.has_max_iterations()) {
      reject("more_iterations", "give either this or method.max_iterations");
    }
  }
  if (request.has_priority()) spec.set_priority(request.priority());
  if (request.has_time_limit()) spec.set_time_limit(request.time_limit());
  checkpoint.inherited_seconds = checkpoint.seconds;

  const int stages = std::max(1, spec.stages_size());
  RunState& state = checkpoint.state;
  state.skips_last_stage = false;
  const int current = std::max(0, static_cast<int>(state.stages.size()) - 1);
  for (int i = current; i < stages; ++i)
    stage_of(spec, i) = to_proto(overridden(to_method(stage_of(spec, i)), to_method(changes)));

  std::int64_t more = request.more_iterations();
  std::int64_t done = 0;
  if (!state.stages.empty()) {
    StageState& stage = state.stages.back();
    done = stage.iterations;
    const bool ran_to_end = stage.stop_reason != StopReason::kNone && current + 1 == stages;
    if (ran_to_end && more == 0 && !changes.has_max_iterations()) {
      const v1::JobSpec& resolved = parent.resolved;
      more = (resolved.stages().empty() ? resolved.method() : resolved.stages(current))
                 .max_iterations();
    }
    stage.stop_reason = StopReason::kNone;
    stage.cooling.idle = 0;
    if (ran_to_end) {
      stage.recent_objectives.clear();
      stage.validation.last_iteration = 0;
    }
    if (!changes_only_stopping(changes)) {
      state.memory = {};
      forget_objective(changes, stage);
    }
  }
  if (more > 0) {
    if (done + more > setup::kMaxIterations) reject("more_iterations", "is too large");
    stage_of(spec, current).set_max_iterations(static_cast<int>(done + more));
  }
  return spec;
}

}  // namespace pdeinv::server
