#pragma once

#include "core/inversion/residual_patterns.h"
#include "core/inversion/stages.h"

// An experiment's data against `unit`, which is what exact solves predict for sources of unit
// strength. Outliers count in full.
namespace pdeinv {

// The weighted data beside the weighted prediction, with the source weights that fit best. For the
// phase misfit both are divided by their sizes.
Gather compare(const Experiment& experiment, const Data& unit, const Stage& stage);

// ‖measured − predicted‖²
double residual_energy(const Gather& gather);

// The weights that bring the prediction to the data's own scale, whatever the stage's misfit.
Eigen::VectorXcd source_weights(const Data& data, const Eigen::MatrixXd& weights, const Data& unit,
                                const Stage& stage);

}  // namespace pdeinv
