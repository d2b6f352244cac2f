#include "core/physics/acoustic/wave_stepper.h"

#include <array>
#include <numbers>

#include "core/linalg/fields.h"

namespace pdeinv {
namespace {

using kernels::kRadius;
using kernels::kRowQuantum;

Index rounded_up(Index count) { return (count + kRowQuantum - 1) / kRowQuantum * kRowQuantum; }

// The keep and gain of the filter that divides by 1 + σ/(α − iω), at a share of a layer's depth.
std::array<double, 2> filter_at(double share, double spacing, const WaveStepper::Options& options) {
  constexpr double kReflection = 1e-7;  // At normal incidence, were the layer continuous.
  if (share <= 0) return {0, 0};
  const double sigma = -1.5 * std::log(kReflection) * options.max_speed /
                       ((options.layer_cells + 1) * spacing) * share * share;
  const double alpha = std::numbers::pi * options.highest_frequency / 10 *
                       (1 - share);  // It lets static fields fade.
  const double keep = std::exp(-(sigma + alpha) * options.time_step);
  return {keep, sigma / (sigma + alpha) * (keep - 1)};
}

}  // namespace

WaveStepper::WaveStepper(Grid model_grid, const Options& options)
    : grid_(std::move(model_grid)), options_(options) {
  const Index padding = options.layer_cells + options.margin_cells;
  std::array<Index, 3> extent{1, 1, 1};
  for (int axis = 0; axis < grid_.axes(); ++axis) {
    const Index first = axis == 0 && options.free_surface ? 1 : -padding;
    shape_.push_back(extent[slot_of(axis)] = grid_.shape[axis] + padding - first);
    // One gap between two rows is the halo of both.
    const bool is_last = axis + 1 == grid_.axes();
    first_.push_back(first - (is_last ? kRowQuantum : kRadius));
    storage_.shape.push_back(is_last ? kRowQuantum + rounded_up(shape_.back())
                                     : shape_.back() + 2 * kRadius);
    step_.scales[slot_of(axis)] = 1 / std::pow(grid_.spacing[axis], 2);
  }
  step_.extent = {extent[0], extent[1], extent[2]};
  step_.strides = {field_size() / storage_.shape[0], grid_.axes() == 3 ? storage_.shape[2] : 0};
  first_node_ = kRadius * (step_.strides.plane + step_.strides.row) + kRowQuantum;
  state_size_ = 2 * field_size();
  for (int axis = 0; axis < grid_.axes(); ++axis) {
    if (axis > 0 || !options.free_surface) add_layer(axis, false);
    add_layer(axis, true);
  }
}

double WaveStepper::stability_limit(const Grid& grid, double speed) {
  double largest_eigenvalue = 0;
  for (const double h : grid.spacing) {
    for (Index k = 0; k <= kRadius; ++k)
      largest_eigenvalue += (k == 0 ? 1 : 2) * std::abs(kernels::kSecond[k]) / (h * h);
  }
  return 2 / (speed * std::sqrt(largest_eigenvalue));
}

// A layer reaches kRadius nodes further in than it absorbs, as the differences of its memories do.
void WaveStepper::add_layer(int axis, bool is_far_side) {
  const int slot = slot_of(axis);
  const Index thickness = std::min(options_.layer_cells + kRadius, shape_[axis]);
  std::array<Index, 3> extent{step_.extent.planes, step_.extent.rows,
                              rounded_up(step_.extent.columns)};
  extent[slot] = thickness;
  std::array<Index, 3> room = extent;
  room[slot] += 2 * kRadius;
  const std::array<Index, 3> field{step_.strides.plane, step_.strides.row, 1};
  const std::array<Index, 3> memory{room[1] * room[2], room[2], 1};
  const Index first = is_far_side ? shape_[axis] - thickness : 0;

  Layer& layer = layers_.emplace_back();
  layer.step = {.extent = {extent[0], extent[1], extent[2]},
                .field = step_.strides,
                .memory = {memory[0], memory[1]},
                .table = {slot == 0 ? kRowQuantum : 0, slot == 1 ? kRowQuantum : 0},
                .table_column = slot == 2 ? 1 : 0,
                .field_across = field[slot],
                .memory_across = memory[slot],
                .scale = step_.scales[slot]};
  layer.in_field = first_node_ + first * field[slot];
  layer.in_state = state_size_ + kRadius * memory[slot];
  layer.memory_size = rounded_up(room[0] * memory[0]);
  state_size_ += 2 * layer.memory_size;

  const Index repeats = slot == 2 ? 1 : kRowQuantum;
  layer.filters.resize(thickness * repeats, 4);
  for (Index i = 0; i < thickness; ++i) {
    const auto at = [&](double offset) {
      const double node = static_cast<double>(first + i) + offset;
      const double beyond = is_far_side ? node - static_cast<double>(shape_[axis] - 1) : -node;
      return filter_at((options_.layer_cells + beyond) / (options_.layer_cells + 1),
                       grid_.spacing[axis], options_);
    };
    layer.filters.middleRows(i * repeats, repeats).rowwise() =
        Eigen::RowVector4d(at(0.5)[0], at(0.5)[1], at(0)[0], at(0)[1]);
  }
}

Vector WaveStepper::at_rest() const {
  Vector state = allocate_vector(state_size_);
  state.setZero();
  return state;
}

Eigen::VectorXi WaveStepper::cells() const {
  const Coordinates places = node_coordinates(storage_);
  Eigen::VectorXi cells = nearest_cells(grid_, first_, places);
  for (int axis = 0; axis < grid_.axes(); ++axis) {
    const auto halo = static_cast<int>(axis + 1 == grid_.axes() ? kRowQuantum : kRadius);
    const auto index = places.col(axis).array();
    cells = (index < halo || index >= halo + static_cast<int>(shape_[axis])).select(-1, cells);
  }
  return cells;
}

void WaveStepper::for_each_laplacian_term(
    const std::function<void(Index, Index, double)>& visit) const {
  const Coordinates places = node_coordinates(storage_);
  const Eigen::VectorXi own_cells = cells();
  for (Index axis = grid_.axes() - 1, stride = 1; axis >= 0; stride *= grid_.shape[axis--]) {
    const auto nearest = [&](Index i) {
      if (axis == 0 && options_.free_surface) i = std::abs(i);
      return std::clamp<Index>(i, 0, grid_.shape[axis] - 1);
    };
    const double scale = step_.scales[slot_of(static_cast<int>(axis))];
    for (Index place = 0; place < places.rows(); ++place) {
      const Index i = places(place, axis) + first_[axis];
      for (Index k = -kRadius; own_cells[place] >= 0 && k <= kRadius; ++k) {
        visit(place, own_cells[place] + stride * (nearest(i + k) - nearest(i)),
              scale * kernels::kSecond[std::abs(k)]);
      }
    }
  }
}

RealSparseMatrix WaveStepper::sampling(const Positions& points) const {
  return tensor_weights(storage_.shape, points.rows(), [&](Index point, int axis) {
    NodeWeights weights = sinc_weights(grid_, axis, points(point, axis));
    if (axis == 0 && options_.free_surface) mirror_at_surface(weights);
    for (auto& [node, weight] : weights) node -= first_[axis];
    return weights;
  });
}

kernels::WaveStep WaveStepper::interior_step(Vector& state, Index step, const Vector& c) const {
  kernels::WaveStep inside = step_;
  inside.u = field(state, step) + first_node_;
  inside.c = c.data() + first_node_;
  inside.older = field(state, step + 1) + first_node_;
  return inside;
}

void WaveStepper::advance(Vector& state, Index step, const Vector& c, bool transposed,
                          const kernels::StencilSet& kernels) const {
  double* u = field(state, step);
  double* next = field(state, step + 1);
  // The halo's last plane is the surface, and those above it mirror those below.
  const Index plane = step_.strides.plane;
  for (Index k = 1; options_.free_surface && k < kRadius; ++k) {
    Eigen::Map<Vector>(u + (kRadius - 1 - k) * plane, plane) =
        -Eigen::Map<const Vector>(u + (kRadius - 1 + k) * plane, plane);
  }
  kernels.step(interior_step(state, step, c));
  for (const Layer& layer : layers_) {
    kernels::LayerStep s = layer.step;
    s.transposed = transposed;
    s.keep_between = layer.filters.col(0).data();
    s.gain_between = layer.filters.col(1).data();
    s.keep_on = layer.filters.col(2).data();
    s.gain_on = layer.filters.col(3).data();
    s.u = u + layer.in_field;
    s.c = c.data() + layer.in_field;
    s.next = next + layer.in_field;
    s.psi = state.data() + layer.in_state;
    s.zeta = s.psi + layer.memory_size;
    kernels.absorb(s);
  }
}

}  // namespace pdeinv
