#pragma once

#include <vector>

#include "core/types.h"

namespace pdeinv {

// Three ways to the same penalty objective.
enum class PenaltyRoute { kDataSpace, kNormalEquations, kConjugateGradients };

// The sizes that decide what an evaluation of one experiment costs.
struct Workload {
  double sources = 0;
  double receivers = 0;
  double source_groups = 1;  // Distinct sets of live receivers.
  double readings = 0;       // If the data are sums over sources and receivers.
  // With readings: the electrodes in all, and the columns of the matrix of sensitivities.
  double poles = 0;
  double zones = 0;
  // For A, in complex multiply-adds and complex numbers.
  double unknowns = 0;
  double factor_work = 0;
  double factor_entries = 0;

  // The work of an iterative solve for one right-hand side, or zero if A is factorized. With
  // iterative solves, the two figures above describe the multigrid hierarchy.
  double iterative_work = 0;

  // In the time domain, where the factors are zero.
  struct Stepping {
    double samples = 0;
    // For one shot: the work of a run, its memory without stored fields, and that of those fields.
    double work = 0;
    double bytes = 0;
    double replay_bytes = 0;
  } stepping;

  // The memory of A, including its cache key, ordering and geometry. The default suits a stencil.
  double bytes_per_unknown = 700;
  double mesh_bytes = 0;     // The memory of all meshes, if each frequency has its own.
  double front_entries = 0;  // The workspace of a factorization, which matters in 3D.

  bool is_time_domain() const { return stepping.samples > 0; }
  // The size of the data, counted in complex numbers.
  double data() const {
    return readings > 0 ? readings
                        : sources * receivers * (is_time_domain() ? stepping.samples / 2 : 1);
  }
  // The order of the dense systems of the data-space route.
  double system_size() const { return readings > 0 ? readings : receivers; }

  // Complex multiply-adds for one objective and gradient.
  double reduced_work() const;
  double penalty_work(PenaltyRoute route) const;

  PenaltyRoute cheapest_route() const;
};

// The sizes of A for a stencil on a grid of two or three axes. With corners in the stencil,
// separators cannot run diagonally.
Workload grid_workload(std::vector<Index> shape, bool has_corners);

// The same for biquadratic elements with so many rows and columns of nodes, and unknowns at each.
Workload element_workload(double rows, double columns, double components);

// The same for a tree of so many cells, which are fine only near a surface or a line.
Workload tree_workload(double cells, int axes);

// The same for iterative solves in 3D. Without the shape of their coarsest level, it allows for the
// largest.
Workload multigrid_workload(const std::vector<Index>& shape, std::vector<Index> coarsest = {});

// How much larger the factors of AᴴA are than those of A, whose separators are half as thick.
inline constexpr double kNormalFillRatio = 3.3;

}  // namespace pdeinv
