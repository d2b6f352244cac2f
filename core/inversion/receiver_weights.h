#pragma once

#include "core/inversion/stages.h"

// A badly planted or reversed receiver has a gain and a phase that are the same for every shot.
namespace pdeinv {

// The weights g with which gᵣ·cₛ·unit fits the data best. One that the shots do not agree on stays
// near 1, so that it cannot take up what the model should explain. Without estimation all are 1.
Eigen::VectorXcd estimate_receiver_weights(const Experiment& experiment, const Data& unit,
                                           const Stage& stage);

// The experiment that receivers of weight 1 would have recorded, with residuals of the same size.
Experiment without_receiver_weights(Experiment experiment, const Eigen::VectorXcd& g,
                                    const Stage& stage);

}  // namespace pdeinv
