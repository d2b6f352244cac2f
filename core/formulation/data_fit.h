#pragma once

#include <memory>
#include <vector>

#include "core/formulation/data_metric.h"

namespace pdeinv {

enum class SourceEstimation { kNone, kPerShot, kPerFrequency };

// ρ(t) for a weighted residual of size t, with k the scale. Each is t²/2 near zero.
enum class Misfit {
  kLeastSquares,
  kHuber,     // kt − k²/2 beyond k.
  kStudentT,  // (k²/2)·log(1 + t²/k²)
  kPhase,     // t²/2, after each datum and each prediction has been divided by its size.
  kLogRatio,  // t²/2 of ln(predicted/measured). Only ReadingsFit has it.
};

// Whether large residuals count less than in least squares, beyond a scale.
inline bool has_scale(Misfit misfit) {
  return misfit == Misfit::kHuber || misfit == Misfit::kStudentT;
}

struct FitOptions {
  SourceEstimation estimation = SourceEstimation::kNone;
  Misfit misfit = Misfit::kLeastSquares;
  double scale = 1;
  double tolerance = 1e-7;  // The relative tolerance of y, when a robust misfit iterates.
  // If this is false, a robust fit may leave weights() and respond() as they are for least squares.
  bool needs_response = true;
};

// The source weights: numerator / denominator for each shot, or the ratio of their sums if the
// shots share one weight. A weight that is undetermined is zero.
Eigen::VectorXcd estimate_per_source(SourceEstimation estimation, Eigen::VectorXcd numerator,
                                     Vector denominator);

// The data-space part of a formulation. With C = WᴴW/λ, or zero if reduced, it finds
//
//     the least  Σρ(w|e|) + ½yᴴCy  over y and the source weights c,  where  e = d − cp − Cy.
//
// For least squares y = M(d − cp). Robust misfits iterate from there. The phase misfit
// is least squares with d·|p|/|d| for d and w/|p| for w.
class DataFit {
 public:
  // p is what unit sources predict.
  DataFit(const Coupling& coupling, const Eigen::MatrixXd& weights, Data p, const Data& d,
          const FitOptions& options);

  struct Change {
    Data y;
    Eigen::VectorXcd c;
  };

  // δy = M(t − pδc), with δc such that pᴴδy + pull = 0 for each estimated weight.
  Change respond(const Data& t, const Eigen::VectorXcd& pull) const;

  // The residual e, scaled to go with the constructor's weights: e/|p| for the phase misfit.
  Data residual() const;

  const Data& unit_prediction() const { return p_; }

  // The weights in use, which a robust or phase misfit has changed from the given ones.
  const Eigen::MatrixXd& weights() const { return metric_.weights(); }

  Eigen::VectorXcd c;
  Data y;
  Data e;
  double value = 0;
  double coupled_energy = 0;  // yᴴCy
  // For the phase misfit, whose data and weights follow |p|: through them, δp changes the value by
  // −Re Σ conj(this)·δp. It is empty for the other misfits.
  Data amplitude_term;

 private:
  void solve(const Data& d);
  void reweight(const Coupling& coupling, const Data& d, const FitOptions& options);
  void descend(const Coupling& coupling, const FitOptions& options);
  void follow_amplitudes(const Data& d);
  Data along_phase(Data t) const;

  SourceEstimation estimation_;
  DataMetric metric_;
  Data p_;
  Data metric_p_;
};

}  // namespace pdeinv
