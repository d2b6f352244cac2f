#pragma once

#include <memory>

#include "core/inversion/inverse_problem.h"

namespace pdeinv {

// The box of a model's grid that holds all the cells which are not fixed, with a margin. An
// optimizer that works within it spends nothing on the rest.
class Window {
 public:
  // It is the whole grid unless it `may_crop`, and that leaves out most cells.
  Window(const InverseProblem& whole, bool may_crop);

  // With the space and cells of the box. Its data term is still a function of the whole model.
  const InverseProblem& problem() const { return problem_; }

  Vector crop(const Vector& x) const;
  void paste(const Vector& part, Vector& x) const;

  // An objective as a function of the box, with the other cells as they are in m.
  std::shared_ptr<Objective> crop(std::shared_ptr<Objective> objective, const Vector& m) const;

 private:
  InverseProblem problem_;
  Eigen::VectorXi entries_;  // Of the box, in the whole vector. It is empty for the whole grid.
};

}  // namespace pdeinv
