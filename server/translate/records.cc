#include "server/translate/records.h"

#include <array>
#include <utility>

namespace pdeinv::server {
namespace {

constexpr std::array kStopReasons{
    std::pair{StopReason::kGradientTolerance, v1::Job::STOP_REASON_GRADIENT_TOLERANCE},
    std::pair{StopReason::kMaxIterations, v1::Job::STOP_REASON_MAX_ITERATIONS},
    std::pair{StopReason::kTargetChi2, v1::Job::STOP_REASON_TARGET_CHI2},
    std::pair{StopReason::kCrossValidation, v1::Job::STOP_REASON_CROSS_VALIDATION},
    std::pair{StopReason::kMinGain, v1::Job::STOP_REASON_MIN_GAIN},
    std::pair{StopReason::kEnoughRank, v1::Job::STOP_REASON_ENOUGH_RANK},
    std::pair{StopReason::kMaxRank, v1::Job::STOP_REASON_MAX_RANK},
    std::pair{StopReason::kNoProgress, v1::Job::STOP_REASON_NO_PROGRESS}};

}  // namespace

v1::Job::StopReason to_proto(StopReason reason) {
  for (const auto& [ours, theirs] : kStopReasons) {
    if (ours == reason) return theirs;
  }
  return v1::Job::STOP_REASON_UNSPECIFIED;
}

StopReason from_proto(v1::Job::StopReason reason) {
  for (const auto& [ours, theirs] : kStopReasons) {
    if (theirs == reason) return ours;
  }
  return StopReason::kNone;
}

v1::IterationRecord to_proto(const setup::Progress& progress, const setup::ModelReader& model) {
  const IterationRecord& record = progress.record;
  v1::IterationRecord message;
  message.set_iteration(record.iteration);
  message.set_stage(record.stage);
  message.set_stage_iteration(record.stage_iteration);
  message.set_objective(record.objective);
  message.set_data_misfit(record.data_misfit);
  message.set_constraint_residual(record.constraint_residual);
  message.set_gradient_norm(record.gradient_norm);
  message.set_step_length(record.step_length);
  message.set_adjoint_residual(record.adjoint_residual);
  message.set_lambda(record.lambda);
  if (record.chi2) message.set_chi2(*record.chi2);
  if (record.predictions.validation) message.set_validation(*record.predictions.validation);
  if (record.chi2 || record.predictions.validation || record.regularization_scale != 1)
    message.set_regularization_scale(record.regularization_scale);
  if (record.predictions.held_out) message.set_held_out(*record.predictions.held_out);
  message.set_iterations_left(progress.iterations_left);
  if (const auto& posterior = progress.posterior) {
    message.set_rank(static_cast<int>(posterior->rank));
    message.set_resolved_directions(posterior->resolved_directions);
    message.set_data_share(posterior->data_share);
    message.set_noise(posterior->noise);
  }
  const bool has_several =
      std::ranges::count(model.parameters(), false, &setup::GivenParameter::is_pde_key) > 1;
  for (const auto& [name, error] : progress.errors) {
    if (name == model.parameters().front().kind.name) message.set_model_error(error);
    if (has_several) (*message.mutable_parameter_errors())[name] = error;
  }
  return message;
}

v1::Verdict to_proto(const setup::Judgement& judgement) {
  v1::Verdict message;
  message.set_grade(judgement.grade == Grade::kGood       ? v1::Verdict::GRADE_GOOD
                    : judgement.grade == Grade::kDoubtful ? v1::Verdict::GRADE_DOUBTFUL
                                                          : v1::Verdict::GRADE_BAD);
  message.mutable_reasons()->Assign(judgement.reasons.begin(), judgement.reasons.end());
  if (judgement.unexplained) message.set_unexplained(*judgement.unexplained);
  if (judgement.start_unexplained) message.set_start_unexplained(*judgement.start_unexplained);
  if (judgement.noise) message.set_noise(*judgement.noise);
  if (judgement.held_out) message.set_held_out(*judgement.held_out);
  if (judgement.start_held_out) message.set_start_held_out(*judgement.start_held_out);
  return message;
}

}  // namespace pdeinv::server
