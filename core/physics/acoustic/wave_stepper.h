#pragma once

#include <vector>

#include "core/model/grid.h"
#include "core/physics/acoustic/stencil_kernels.h"

namespace pdeinv {

// Leapfrog steps of  u″ = (∇²u + f)/m  on a grid padded by convolutional perfectly matched layers.
// A state is two fields, which take turns at being the newer, and then the layers' memories.
class WaveStepper {
 public:
  struct Options {
    bool free_surface = false;  // u = 0 on the top row, in place of a layer.
    int layer_cells = 12;
    double max_speed = 0;          // m/s
    double highest_frequency = 0;  // Hz
    double time_step = 0;          // Seconds.
    int margin_cells = 0;          // Between the grid and each layer, in which nothing is absorbed.
  };

  // Allocates nothing that grows with the grid.
  WaveStepper(Grid model_grid, const Options& options);

  // The longest time step that is stable at this speed.
  static double stability_limit(const Grid& grid, double speed);

  const Options& options() const { return options_; }
  Index field_size() const { return storage_.size(); }  // It includes halo and padding.
  Index state_size() const { return state_size_; }

  Vector at_rest() const;

  // For each place in a field, the model's cell that holds there; −1 in the halo.
  Eigen::VectorXi cells() const;
  // visit(place, cell, weight) for each term of ∇² at each node, applied to a property of the
  // medium. That continues into the layers, and is its own mirror image above a free surface.
  void for_each_laplacian_term(const std::function<void(Index, Index, double)>& visit) const;
  // Windowed-sinc interpolation from a field.
  RealSparseMatrix sampling(const Positions& points) const;

  // The field after `steps` steps, if that is one of the last two.
  template <typename State>
  auto* field(State& state, Index steps) const {
    return state.data() + (steps & 1) * field_size();
  }

  // Takes step number `step` with f = 0; the caller then adds c·f to the new field. c is Δt²/m as
  // a field, and zero in the halo. The transposed step runs the adjoint equation backwards.
  void advance(Vector& state, Index step, const Vector& c, bool transposed,
               const kernels::StencilSet& kernels = kernels::fastest_stencils()) const;

  // The part of that step which leaves out the layers' memories.
  kernels::WaveStep interior_step(Vector& state, Index step, const Vector& c) const;

 private:
  struct Layer {
    kernels::LayerStep step;  // Its pointers are set anew for each step.
    Index in_field = 0;       // Where its first node is.
    Index in_state = 0;
    Index memory_size = 0;
    Eigen::MatrixXd filters;  // The tables of keep and gain, between the nodes and on them.
  };

  void add_layer(int axis, bool is_far_side);
  // The kernels' planes, rows and columns are the axes (z, x, y), or (z, none, x).
  int slot_of(int axis) const { return grid_.axes() == 2 ? 2 * axis : axis; }

  Grid grid_;
  Options options_;
  std::vector<Index> first_;  // The storage's first place, in the model grid's indices.
  std::vector<Index> shape_;  // Counts the nodes of the grid and its layers, without the halo.
  Grid storage_;
  kernels::WaveStep step_;  // Its pointers are set anew for each step.
  Index first_node_ = 0;
  std::vector<Layer> layers_;
  Index state_size_ = 0;
};

}  // namespace pdeinv
