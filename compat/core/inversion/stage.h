#pragma once

#include "core/inversion/regularization.h"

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
