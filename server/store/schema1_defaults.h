#pragma once

#include "core/setup/defaults.h"

namespace pdeinv::server {

// The defaults of version 0.1.0, which stored its jobs without them. These must never change. A
// member that is added to the tables needs a line here that keeps to what 0.1.0 did.
inline setup::Defaults schema1_defaults() {
  return {.method = {.lambda = 0.01,
                     .augmented_lambda = 1,
                     .data_cg_tolerance = 1e-4,
                     .max_data_cg_iterations = 500,
                     .shot_share = 0.25,
                     .round_iterations = 5,
                     .newton_round_iterations = 2,
                     .variation_rounding = 0.01,
                     .history = 10,
                     .cg_tolerance = 0.1,
                     .sparse_cg_tolerance = 0.01,
                     .max_cg_iterations = 200,
                     .max_iterations = 50,
                     .discrepancy = Discrepancy::kBelow,
                     .time_lambda = 0.1,
                     .time_data_cg_tolerance = 0.01,
                     .time_high_pass = 0.25},
          .waves = {.layer_cells_2d = 12,
                    .layer_cells_3d = 8,
                    .solver_tolerance = 1e-6,
                    .max_solver_iterations = 2000,
                    .radians_per_step = 0.155,
                    .speed_headroom = 1.25,
                    .least_traces_to_weigh = 8,
                    .smoothing_wavelengths = 1.0 / 60,
                    .adapts_to_data = false,
                    .detail_wavelengths = 0.025,
                    .sideways_stretch = 3,
                    .near_cells = 2,
                    .sweep_variation = 0.1,
                    .sweep_iterations = 30,
                    .min_gain = 0,
                    .band_shares = {0.3, 0.45, 0.65, 1},
                    .band_iterations = 15,
                    .background_wavelengths = {2.4, 1.2, 0.6, 0.3, 0.15, 0.075},
                    .background_iterations = 6,
                    .filling_variations = {1, 3, 3, 0.5},
                    .filling_iterations = 15,
                    .forgiving_lambda = 1e-3},
          .resistivity = {.relative_error = 0.03,
                          .voltage_error = 1e-4,
                          .lambda = 1,
                          .smooth_depth_parts = 10,
                          .mesh_cells = 2,
                          .hilly_mesh_cells = 4,
                          .mesh_thickening = 0.12,
                          .has_tree_mesh = false,
                          .most_grid_cells = INFINITY,
                          .reviews_readings = false,
                          .outlier_threshold = 0},
          .shortcuts = {.are_taken = false},
          .memory = {.follows_solver = false}};
}

}  // namespace pdeinv::server
