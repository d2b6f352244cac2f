#pragma once

#include <vector>

#include "core/linalg/multigrid.h"
#include "core/model/grid.h"

namespace pdeinv {

// ∇·(b∇u) + su on a grid of two or three axes with stretched coordinates, and u = 0 beyond it:
//
//     A = K + ½(M·diag(s) + diag(s)·M),
//
// where K sums the second differences along the axes, each averaged across its direction, and M
// averages over a node and its neighbours along the axes.
struct HelmholtzStencil {
  // At every half step along an axis, from half a step before the first node.
  using Stretches = Eigen::VectorXcd;

  // A row for each node, with the edges before and after it along each axis.
  using EdgeValues = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  // The weight of each neighbour in K's averages and in M. With zeros, A has 5 or 7 points.
  struct Averaging {
    double difference = 0;
    double mass = 0;

    // Those that keep the phase velocity right down to four points per wavelength.
    static Averaging best(int axes);
    // Those that make it right in every direction for one wavenumber k, given (kh)². Their error
    // falls faster for longer waves than that of the others.
    static Averaging exact_at(double kh_squared);
  };

  // The most nodes on the coarsest level of a hierarchy.
  static constexpr Index kMaxCoarsest = 150'000;

  SparseMatrix mass() const;  // M
  // The product of a node's stretches, which s must include.
  Eigen::VectorXcd volumes() const;
  SparseMatrix matrix(const Eigen::VectorXcd& s) const;
  // The same with b given on the edges, or one if that is empty. It is linear in s and b together.
  SparseMatrix matrix(const Eigen::VectorXcd& s, const EdgeValues& b) const;
  // Re Σₖ (∂A/∂b·uₖ)ᴴvₖ for each edge.
  EdgeValues correlate_edges(const Fields& u, const Fields& v) const;

  // The mean of each edge's two nodes, and the adjoint of that. On an edge, b is one over the mean
  // density.
  EdgeValues edge_means(const Vector& at_nodes) const;
  Vector spread_from_edges(const EdgeValues& on_edges) const;

  // The same PDE on ever coarser grids, damped as their sampling of the wavelength needs.
  std::vector<MultigridLevel> hierarchy(Eigen::VectorXcd s) const;
  // The shape of the hierarchy's coarsest level, found without building it.
  std::vector<Index> coarsest_shape(double mean_k_squared) const;

  Grid grid;  // Its origin is not used.
  Averaging averaging;
  std::vector<Stretches> stretches;
  Vector buoyancy;  // b at the nodes; empty if it is one.
};

}  // namespace pdeinv
