#pragma once

#include <memory>

#include "core/inversion/data_term.h"
#include "core/model/parameters.h"
#include "core/model/regularization.h"

namespace pdeinv {

// What is known, and what is sought. The data term is a function of the space's vector x, which
// is called the model wherever the parameters do not matter. Copies share their parts.
struct InverseProblem {
  InverseProblem(std::shared_ptr<const DataTerm> data_term,
                 std::shared_ptr<const ParameterSpace> parameters,
                 std::shared_ptr<const CellGraph> neighbours = nullptr);

  const Box& box() const { return space->box(); }

  std::shared_ptr<const DataTerm> data;
  std::shared_ptr<const ParameterSpace> space;
  // Which cells are neighbours. By default, those that are on the space's grid.
  std::shared_ptr<const CellGraph> cells;
};

// The problem's bounds, with the parameters that the stage holds fixed as they are in m.
Box stage_box(const InverseProblem& problem, const Stage& stage, const Vector& m);

// Fills in the scales that the stage needs and `state` lacks, from the stage's first model m.
void derive_scales(const InverseProblem& problem, const Stage& stage, const Vector& m,
                   StageState& state, Context& context);

// The regularization with the weights that the state has come to.
std::unique_ptr<Objective> make_prior_term(const InverseProblem& problem, const Stage& stage,
                                           const StageState& state);

// The sum of that and the data's misfit. It refers to the problem's data and to `context`.
std::unique_ptr<Objective> make_objective(const InverseProblem& problem, const Stage& stage,
                                          const StageState& state, const Shifts& shifts,
                                          Context& context);

}  // namespace pdeinv
