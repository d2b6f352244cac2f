#pragma once

#include <array>
#include <vector>

#include "core/inversion/stages.h"

// The numbers behind the choices that are made for a job. A stored job has each of them written
// out, so these are free to improve. Only the jobs that 0.1.0 stored are resolved with another
// table, in server/store. So any change to a default of theirs must go through a member here.
namespace pdeinv::setup {

struct MethodDefaults {
  double lambda = 0.01;
  // A round leaves 1/(1 + λ) of the multipliers' error, so a small λ would need many rounds.
  double augmented_lambda = 1;
  double data_cg_tolerance = 1e-4;
  int max_data_cg_iterations = 500;
  double shot_share = 0.25;  // Of all shots, in each sample.
  int round_iterations = 5;
  int newton_round_iterations = 2;  // Each Newton step does the work of several others.
  // A round of cross-validation must come near the minimum of its own objective.
  int validation_iterations = 15;
  int newton_validation_iterations = 3;
  int validation_rounds = 8;  // At most, with the one that fits all shots.

  // The change across a cell below which total variation is rounded, as a share of the model.
  double variation_rounding = 0.01;
  int history = 10;
  double cg_tolerance = 0.1;
  double sparse_cg_tolerance = 0.01;  // Its steps take no PDE solve, so many are affordable.
  int max_cg_iterations = 200;
  int max_iterations = 50;
  Discrepancy discrepancy = Discrepancy::kWithin;

  // In the time domain each step of the data-space solve costs two runs, so λ is larger and the
  // tolerance looser.
  double time_lambda = 0.1;
  double time_data_cg_tolerance = 0.01;
  // As a share of the highest frequency. ‖PA⁻¹‖ is largest at frequencies so low that there are no
  // data, and without a high-pass filter it would make λ far too large.
  double time_high_pass = 0.25;
};

// For the phases of surface waves on a land line. Lengths are in the wavelength that the start has
// in the middle of the band.
struct FieldLineDefaults {
  // Nearer than this, a point source's phase differs from a line source's.
  double nearest_offset = 0.15;
  // The longest offset grows from stage to stage, between these. Further out, real ground has
  // scattered the waves beyond what a section can explain.
  double first_reach = 0.8;
  double reach_growth = 1.4;
  double last_reach = 3;
  // The first stage fits this part of the band, on a logarithmic scale, where the signal is
  // strongest. It opens to the whole over so many stages.
  std::array<double, 2> first_band{0.25, 0.65};
  int opening_stages = 3;
  int most_frequencies = 13;
  // The first steps are nearly layered. Sideways smoothing shrinks from stage to stage.
  double first_sideways_smoothing = 0.8;
  double last_sideways_smoothing = 0.06;
  double downward_smoothing = 0.015;
  int iterations = 15;  // The last stage has twice as many.
  // Much of such a misfit stays whatever the model, so total variation is a small share of it.
  double variation = 0.012;
  double first_validated_variation = 0.036;
};

struct WaveDefaults {
  int layer_cells_2d = 12;
  int layer_cells_3d = 8;
  double solver_tolerance = 1e-6;
  int max_solver_iterations = 2000;
  // Radians of the highest frequency in a time step. Leapfrog steps make waves faster by
  // (ωΔt)²/24, which this keeps to a thousandth.
  double radians_per_step = 0.155;
  // Without bounds, the default max_speed is at least this multiple of the fastest initial speed.
  double speed_headroom = 1.25;
  // A weight for each shot would explain away much of a shot with fewer traces than this.
  int least_traces_to_weigh = 8;
  // Wavelengths of smoothing in a job that lists its stages: it damps only what is not resolved.
  double smoothing_wavelengths = 1.0 / 60;

  // The rest are for recipes.
  bool adapts_to_data = true;         // Whether they may choose the misfit, and cross-validate.
  double detail_wavelengths = 0.025;  // The smoothing length when detail is fitted.
  double sideways_stretch = 3;  // From the surface, a model is resolved less well than in depth.
  // Cells of offset within which traces are left out: the field is singular beside a source, and
  // no grid gets it right.
  double near_cells = 2;
  double sweep_variation = 0.1;  // Total variation, as a share of the misfit.
  int sweep_iterations = 30;     // At each of several frequencies.
  // A stage at the highest frequency stops when its relative decrease falls to min_gain. For a
  // lower one, whose mesh is coarser, the threshold shrinks with the square of the frequency. The
  // cheapest stage may take up to gaining_allowance times sweep_iterations.
  double min_gain = 0.015;
  double gaining_allowance = 1.25;
  // A stage that is neither first nor last only has to give the next one a start. The costliest
  // such stage gets this fraction of sweep_iterations.
  double passing_allowance = 0.5;
  // Cross-validation starts with more total variation than any survey needs, on at most so many
  // frequencies from all over the band.
  double first_validated_variation = 3;
  double first_validated_phase_variation = 1;
  int validated_frequencies = 6;
  // Enough for four rounds and the closing steps. A modelling error also predicts the validation
  // shots, so further rounds with less total variation would only fit that error.
  int validated_iterations = 75;
  // Each low-pass filter of the time domain, as a share of the highest frequency.
  std::vector<double> band_shares{0.3, 0.45, 0.65, 1};
  int band_iterations = 15;

  // These are for the recipe poor_start. The background is found with smoothing over these
  // wavelengths, each half the last.
  std::vector<double> background_wavelengths{2.4, 1.2, 0.6, 0.3, 0.15, 0.075};
  int background_iterations = 6;
  // Total variation in each later sweep. It grows once the fit can bear it, and eases at the end to
  // let detail in.
  std::vector<double> filling_variations{1, 3, 3, 0.5};
  int filling_iterations = 15;
  double forgiving_lambda = 1e-3;  // So small that the penalty objective has few false minima.
  FieldLineDefaults field_line;
};

// For waves on finite elements.
struct MeshDefaults {
  // This keeps fields within about 1% over six wavelengths, and leaves room for a result that is a
  // quarter slower than its start.
  double nodes_per_wavelength = 8;
  int layer_elements = 6;
};

struct ResistivityDefaults {
  double relative_error = 0.03;
  double voltage_error = 1e-4;  // Volts.
  double lambda = 1;            // Potentials have no cycles to skip, so a small λ gains nothing.
  // At the first smoothness, a change over one of this many parts of the model's depth costs as
  // much in roughness as in misfit. That is smoother than any survey needs, and target_chi2 does
  // the rest.
  double smooth_depth_parts = 10;
  // The mesh's cells in one electrode spacing. Slopes shear the cells and bends are singular, so a
  // profile with topography needs more.
  double mesh_cells = 2;
  double hilly_mesh_cells = 4;
  double mesh_thickening = 0.12;
  double tree_thickening = 0.4;
  // In 3D. A tensor mesh with more nodes gives way to a tree, and so does any under a derived grid.
  // That grid is made coarser until it has no more than so many cells.
  bool has_tree_mesh = true;
  double most_tensor_nodes = 200'000;
  double most_grid_cells = 400'000;

  // Whether it fits logarithms, pairs reciprocals, and refuses a closed body.
  bool reviews_readings = true;
  // One Gaussian residual in 16,000 lies beyond four of its standard deviations.
  double outlier_threshold = 4;
};

// The savings, such as coarse meshes, that a job gets if it does not set its discretization.
struct ShortcutDefaults {
  bool are_taken = true;
  // A stage that is not the last needs only an approximate result. Its waves may get a fifth
  // shorter before its mesh is made anew, and the stencil still carries those.
  double early_points_per_wavelength = 5;
  // The last stage's mesh leaves phase velocities wrong by 10⁻⁴ at most.
  double last_points_per_wavelength = 12;
};

struct MemoryDefaults {
  // Whether the memory estimate of a 3D solver counts the direct solver's fronts and the real size
  // of the coarsest multigrid level. If not, it ignores the fronts and assumes the largest level.
  // What a job gives up to fit in memory depends on it.
  bool follows_solver = true;
};

struct UncertaintyDefaults {
  double least_noise = 0.01;  // As a fraction of the data. No modelling is more accurate than this.
  // The prior's standard deviation, as a share of the value: of speeds and the like, and of
  // parameters that range over decades.
  double prior_share = 0.1;
  double wide_prior_share = 1;
  // The default correlation length, as a fraction of the model's longest side.
  double correlated_share = 0.05;
  int samples = 8;
  // The default oversampling is √(oversampling_work / model size), within the two limits below.
  double oversampling_work = 2e10;
  int least_oversampling = 768;
  int most_oversampling = 4096;
  double memory_share = 1.0 / 3;
  int most_rank = 20'000;
};

struct Defaults {
  MethodDefaults method;
  WaveDefaults waves;
  ResistivityDefaults resistivity;
  MeshDefaults mesh;
  ShortcutDefaults shortcuts;
  MemoryDefaults memory;
  UncertaintyDefaults uncertainty;
};

}  // namespace pdeinv::setup
