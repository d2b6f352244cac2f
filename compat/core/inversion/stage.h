#pragma once

#include "core/inversion/regularization.h"
#include "core/inversion/steady_data_term.h"
#include "core/inversion/transient_data_term.h"

namespace pdeinv {

inline std::shared_ptr<const Experiment> stage_experiment(const Problem& problem,
                                                          const Stage& stage, int index) {
  return SteadyDataTerm(problem.experiments, problem.offsets).experiment(stage, index);
}

inline Eigen::MatrixXd stage_wavelets(const Problem& problem, const Stage& stage, const Vector& m,
                                      Context& context) {
  return TransientDataTerm(problem.traces).wavelets(stage, m, context);
}

}  // namespace pdeinv
