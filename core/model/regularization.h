#pragma once

#include <memory>

#include "core/model/parameters.h"
#include "core/optimize/objective.h"

namespace pdeinv {

// How the cells of a model neighbour each other.
struct CellGraph {
  RealSparseMatrix differences;  // D
  // Each row of D is one component of one cell's gradient.
  Eigen::VectorXi cell_of_difference;
  Grid grid;
};

CellGraph make_cell_graph(const Grid& grid);

// Only among the cells that `members` marks, so that nothing is smoothed across their boundary.
CellGraph make_cell_graph(const Grid& grid, const Eigen::ArrayX<bool>& members);

// Only between cells of the same label.
CellGraph make_cell_graph(const Grid& grid, const Eigen::VectorXi& labels);

// R(m) = (α/2)‖Dm‖² + β Σ(√(|∇m|² + ε²) − ε) + (γ/2)‖m − prior‖², the sum running over cells.
struct Regularization {
  double smoothness = 0;       // α
  double total_variation = 0;  // β
  double rounding = 1;         // ε
  double prior_weight = 0;     // γ
  bool is_of_change = false;   // Whether the first two terms take m − prior for m.
};

// The Hessian of R for one parameter at m, with the total variation as in Curvature::kGaussNewton.
RealSparseMatrix regularization_hessian(const CellGraph& cells, const Regularization& weights,
                                        const Vector& m, const Vector& prior);

// The sum of R over the blocks of the optimizer's vector, each times its parameter's weight. Short
// of Curvature::kExact, the Hessian of the total variation is that of the parabola which touches
// it from above. Blocks that are marked in `skipped` do not count.
std::unique_ptr<Objective> make_regularizer(std::shared_ptr<const ParameterSpace> space,
                                            std::shared_ptr<const CellGraph> cells,
                                            const Regularization& weights,
                                            std::vector<bool> skipped = {});

}  // namespace pdeinv
