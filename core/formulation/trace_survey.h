#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/formulation/jacobian.h"
#include "core/formulation/team.h"
#include "core/linalg/krylov.h"
#include "core/time/signals.h"

namespace pdeinv {

// A survey in the time domain: its equation, its wavelets and what was measured.
struct TraceSurvey {
  Index shots() const { return weights.cols(); }

  std::shared_ptr<const Evolution> evolution;
  Sampling sampling;
  Eigen::MatrixXd wavelets;  // A column for each shot, or one for all.
  std::vector<Traces> data;  // Zero where not recorded.
  Eigen::MatrixXd weights;   // Receivers × shots; zero where not recorded.
  Eigen::MatrixXd offsets;   // Likewise; empty if the stations have no positions.
  double taper_seconds = 0;  // The length of the taper at a mute's edge.
};

// The time t₀ + offset/speed.
struct MuteLine {
  double time = 0;
  double speed = INFINITY;
};

// The misfit of a shot is ½‖FM(Pu − d)‖², where M weights and mutes and F filters.
struct TraceSelection {
  Band band;
  std::optional<MuteLine> mute_before;
  std::optional<MuteLine> mute_after;
  double min_offset = 0;
  double max_offset = INFINITY;
};

// FM·traces, for traces that one shot of the survey recorded.
Traces select_traces(const TraceSurvey& survey, const TraceSelection& selection, Index shot,
                     const Traces& traces);

// A survey as one stage fits it. The survey and the context must outlive it.
class TraceFit {
 public:
  // Empty `wavelets` are the survey's.
  TraceFit(const TraceSurvey& survey, const TraceSelection& selection, Eigen::MatrixXd wavelets,
           Context& context);

  // PA⁻¹q for each shot.
  std::vector<Traces> predict(const Vector& m) const;

  // The wavelets that fit the data best in m: one for all shots, or one for each.
  Eigen::MatrixXd estimate_wavelets(const Vector& m, bool per_shot) const;

  // ‖FMPA⁻¹‖₂² for the middle shot, to about a percent.
  double lambda_scale(const Vector& m) const;

  // The data term. An infinite λ gives the reduced formulation, which has a Gauss-Newton Hessian.
  // The penalty formulation has no Hessian here.
  std::shared_ptr<Objective> objective(double lambda, const CgOptions& data_cg) const;

  // The derivative of FMPA⁻¹q at m, as one band.
  std::shared_ptr<const Jacobian> jacobian(const Vector& m) const;
  LinearizedMisfit linearize(const Vector& m) const;

  Evolution::Shot shot(Index index) const;

 private:
  class Misfit;
  class Derivative;

  Traces mute(Index shot, Traces traces) const;
  Traces weigh(Index shot, const Traces& traces) const;             // FM
  Traces weigh_transposed(Index shot, const Traces& traces) const;  // MF
  // Over this process's shots in parallel, and then over the team.
  Vector sum_over_shots(Index size, const std::function<Vector(Index)>& term) const;

  const TraceSurvey& survey_;
  TraceSelection selection_;
  Eigen::MatrixXd wavelets_;
  Context& context_;
};

}  // namespace pdeinv
