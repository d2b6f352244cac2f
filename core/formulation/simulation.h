#pragma once

#include <memory>
#include <vector>

#include "core/formulation/context.h"
#include "core/formulation/experiment.h"
#include "core/model/grid.h"

// Data from exact solves of a steady PDE.
namespace pdeinv {

// PA(m)⁻¹q for each physics.
std::vector<Data> simulate(const std::vector<std::shared_ptr<const Physics>>& physics,
                           const Vector& m, Context& context,
                           Precision precision = Precision::kDouble);

// What each experiment's data would be in m, with sources of unit strength: PA⁻¹q, less any
// baseline.
std::vector<Data> predict_data(const Experiments& experiments, const Vector& m, Context& context);

// Makes an experiment's data a difference from the model whose unit-source data are `predicted`.
// Given what was measured in that model, it also divides out each source's weight, and drops the
// shots that the measurement lacks. NaN there was not recorded.
void set_baseline(Experiment& experiment, Data predicted, const Data& measured);

// The distance from each source to each receiver, laid out like data.
Eigen::MatrixXd offsets_between(const Positions& sources, const Positions& receivers);

}  // namespace pdeinv
