#include <algorithm>
#include <climits>
#include <cmath>

#include "core/physics/helmholtz/coarse_meshes.h"
#include "core/physics/helmholtz/five_point.h"
#include "core/physics/helmholtz/medium.h"
#include "core/setup/helmholtz/parameters.h"
#include "core/setup/helmholtz/under_ground.h"
#include "core/setup/reject.h"
#include "core/setup/spectra.h"
#include "core/setup/waves/derived_model.h"
#include "core/setup/waves/spectral_setting.h"

namespace pdeinv::setup {
namespace {

// Points per wavelength that keep the phase velocity right to about a percent.
constexpr int kPointsForAveragedStencil = 4;
constexpr int kPointsForFivePoints = 10;

// Solves are iterative if the factors would take over this share of the memory, or over this many
// times the work.
constexpr double kMostMemoryForFactors = 0.2;
constexpr double kMostWorkForFactors = 3;

// `five_point` or `first_order` alone asks for the paper's whole discretization.
void complete_discretization(HelmholtzKeys& keys, int axes, bool is_plain_medium) {
  const Stencil best = axes == 3 ? Stencil::kTwentySevenPoint : Stencil::kNinePoint;
  if (keys.stencil && keys.stencil != best && (axes == 3 || keys.stencil != Stencil::kFivePoint))
    reject(helmholtz_path("stencil"), "does not suit a grid of {} axes; leave it out", axes);
  const bool needs_layers = keys.stencil == best || axes == 3 ||
                            keys.sampling == StationSampling::kSinc || keys.free_surface ||
                            !is_plain_medium || keys.layer_cells;
  if (!keys.boundary) {
    const bool is_papers = keys.stencil == Stencil::kFivePoint && !needs_layers;
    keys.boundary = is_papers ? Boundary::kFirstOrder : Boundary::kPml;
  }
  if (keys.boundary == Boundary::kFirstOrder) {
    if (needs_layers) {
      reject(helmholtz_path("boundary"),
             "first_order goes only with five_point, linear sampling and a plain medium; use pml");
    }
    keys.stencil = Stencil::kFivePoint;
    keys.sampling = StationSampling::kLinear;
  }
  if (!keys.stencil) keys.stencil = best;
  if (!keys.sampling) keys.sampling = StationSampling::kSinc;
}

class HelmholtzSetting final : public SpectralWaveSetting {
 public:
  HelmholtzSetting(HelmholtzKeys& keys, const SettingInputs& inputs)
      : SpectralWaveSetting(inputs, helmholtz_kinds(keys, inputs.job.survey)),
        keys_(keys),
        names_discretization_(keys.stencil || keys.boundary || keys.sampling || keys.layer_cells) {
    if (keys_.nodes_per_wavelength || keys_.layer_elements) {
      reject(helmholtz_path(keys_.layer_elements ? "layer_elements" : "nodes_per_wavelength"),
             "is for the mesh under survey.topography; without that, waves are solved on the grid, "
             "so remove it");
    }
    complete_discretization(keys_, grid().axes(), model_.parameters().size() == 1);
    options_ = {.averaged = keys_.stencil != Stencil::kFivePoint,
                .sinc = keys_.sampling == StationSampling::kSinc,
                .free_surface = keys_.free_surface,
                .layer_cells = is_padded() ? complete_layer_cells(keys_.layer_cells,
                                                                  helmholtz_path("layer_cells"),
                                                                  grid(), defaults_)
                                           : 0};
    choose_solver();
    if (keys_.solver == Solver::kIterative) {
      options_.iterative = complete_iterative_options();
    } else if (keys_.solver_tolerance || keys_.max_solver_iterations) {
      remarks_.emplace_back(
          "solver_tolerance and max_solver_iterations are not used by solver direct");
    }
  }

  Abilities abilities() const override {
    Abilities steady = Abilities::of_steady_state();
    if (is_padded() && options_.averaged && options_.sinc) steady.coarse_meshes = {};
    return options_.iterative ? steady.with_iterative_solves() : steady;
  }

  bool takes_shortcuts() const override { return !names_discretization_; }

  std::shared_ptr<const CoarseMeshes> coarse_meshes() const override {
    return make_helmholtz_meshes(model_.space(), stations_.sources(), stations_.receivers(),
                                 tuned_options());
  }

  // Until the model may be read, iterative solves are credited with a small coarsest level.
  Workload workload() const override {
    const bool follows_solver = inputs_.defaults.memory.follows_solver;
    if (options_.iterative) {
      return with_stations(follows_solver ? multigrid_workload(padded_shape(), {2, 2, 2})
                                          : multigrid_workload(padded_shape()));
    }
    Workload direct = grid_workload(padded_shape(), options_.averaged);
    if (!follows_solver) direct.front_entries = 0;
    return with_stations(direct);
  }

  Workload meshed_workload() const override {
    Workload largest = workload();
    if (!options_.iterative || !inputs_.defaults.memory.follows_solver) return largest;
    const Helmholtz::Options options = tuned_options();
    // Coarsening stops a level sooner in a slower model, so the run may slow it by a tenth.
    constexpr double kLeastSpeedShare = 0.9;
    const double mean = model_.initial(0).mean() / (kLeastSpeedShare * kLeastSpeedShare);
    for (const Frequency frequency : frequencies()) {
      const Workload own = with_stations(multigrid_workload(
          padded_shape(), Helmholtz::coarsest_shape(grid(), options, frequency, mean)));
      if (own.factor_entries > largest.factor_entries) largest = own;
    }
    return largest;
  }

  std::vector<std::string> review(ProblemScales& scales) const override {
    scales.speed = typical_speed(model_.space()->initial());
    Warnings warnings;
    review_sampling(model_, std::ranges::max(inputs_.job.survey.frequencies),
                    options_.averaged ? kPointsForAveragedStencil : kPointsForFivePoints, warnings);
    review_speeds(model_, warnings);
    if (keys_.free_surface) review_free_surface(stations_, grid(), {}, inputs_.has_data, warnings);
    review_conductivity(model_, warnings);
    warnings.insert(warnings.end(), remarks_.begin(), remarks_.end());
    return warnings;
  }

  // The paper's discretization is too crude for measured data, and gets no recipe unasked.
  std::vector<Method> follow_recipe(const Job& job, const ProblemScales& scales) const override {
    if (is_padded() || job.recipe == Recipe::kPoorStart)
      return SpectralWaveSetting::follow_recipe(job, scales);
    return Setting::follow_recipe(job, scales);  // NOLINT(bugprone-parent-virtual-call)
  }

  std::vector<std::string> review_data(const InverseProblem& problem, const Stage& first,
                                       Context& context) const override {
    if (!is_padded()) return {};
    return SpectralWaveSetting::review_data(problem, first, context);
  }

 private:
  bool is_padded() const { return keys_.boundary == Boundary::kPml; }

  SourceEstimation default_estimation(const Method& given) const override {
    return is_padded() ? SpectralWaveSetting::default_estimation(given) : SourceEstimation::kNone;
  }

  double typical_speed(const Vector& m) const override {
    return typical_scalar_speed(model_.space()->values(m, 0));
  }

  std::vector<Index> padded_shape() const {
    std::vector<Index> shape = grid().shape;
    for (Index& extent : shape) extent += 2L * options_.layer_cells;
    if (options_.free_surface) shape[0] -= options_.layer_cells;
    return shape;
  }

  void choose_solver() {
    const Workload direct = with_stations(grid_workload(padded_shape(), options_.averaged));
    if (direct.unknowns * (grid().axes() == 3 ? 27 : 9) > INT32_MAX) {
      refuse_size(
          "grid.shape: with its layers, the grid has too many nodes for one operator; coarsen it");
    }
    if (keys_.solver) return;
    const double bytes = sizeof(Complex) * direct.factor_entries;
    const bool is_large =
        grid().axes() == 3 &&
        (bytes > kMostMemoryForFactors * inputs_.planned_memory ||
         direct.reduced_work() >
             kMostWorkForFactors *
                 with_stations(multigrid_workload(padded_shape())).reduced_work());
    keys_.solver =
        inputs_.had_iterative_solves.value_or(is_large) ? Solver::kIterative : Solver::kDirect;
    if (!is_large || inputs_.had_iterative_solves) return;
    remarks_.push_back(
        fmt::format("solves are iterative, since a factorization would take {} of {}, or far "
                    "longer; physics.helmholtz.solver changes that",
                    format_bytes(bytes), format_bytes(inputs_.planned_memory)));
  }

  IterativeOptions complete_iterative_options() {
    if (grid().axes() != 3)
      reject(helmholtz_path("solver"), "iterative is for 3D; in 2D, direct is always faster");
    const double tolerance = keys_.solver_tolerance.value_or(defaults_.solver_tolerance);
    const int iterations = keys_.max_solver_iterations.value_or(defaults_.max_solver_iterations);
    keys_.solver_tolerance = tolerance;
    keys_.max_solver_iterations = iterations;
    if (!(tolerance >= 1e-14 && tolerance <= 0.1))
      reject(helmholtz_path("solver_tolerance"), "is {}; give a number from 1e-14 to 0.1",
             tolerance);
    if (iterations < 1) reject(helmholtz_path("max_solver_iterations"), "must be at least 1");

    constexpr double kExact = 1e-12;
    if (!inputs_.needs_exact_solves || tolerance <= kExact) return {tolerance, iterations};
    // At a steady rate of convergence, the iterations grow with the digits that are asked for.
    const double factor = 2 * std::log(kExact) / std::log(tolerance);
    return {kExact, static_cast<int>(std::min<double>(factor * iterations, INT32_MAX))};
  }

  AllFrequencies make_physics(const std::shared_ptr<const ParameterSpace>& space,
                              const std::vector<Frequency>& all) const override {
    return is_padded() ? padded_physics(space, all) : five_point_physics(space, all);
  }

  Helmholtz::Options tuned_options() const {
    Helmholtz::Options options = options_;
    // Rounded up to a power of two, so that the layers are the same for all nearby models.
    options.layer_speed =
        std::exp2(std::ceil(std::log2(scalar_speeds(model_.initial(0)).maxCoeff())));
    return options;
  }

  AllFrequencies padded_physics(const std::shared_ptr<const ParameterSpace>& space,
                                const std::vector<Frequency>& all) const {
    const HelmholtzMedium medium(space, stations_.sources(), stations_.receivers(),
                                 tuned_options());
    AllFrequencies physics;
    for (const Frequency frequency : all)
      physics.push_back(std::make_shared<MappedPhysics>(medium.at(frequency)));
    return physics;
  }

  AllFrequencies five_point_physics(const std::shared_ptr<const ParameterSpace>& space,
                                    const std::vector<Frequency>& all) const {
    const auto geometry = std::make_shared<FivePointHelmholtz::Geometry>(
        grid(), stations_.sources(), stations_.receivers());
    AllFrequencies physics;
    for (const Frequency frequency : all)
      physics.push_back(
          in_own_parameter(std::make_shared<FivePointHelmholtz>(geometry, frequency), space));
    return physics;
  }

  HelmholtzKeys& keys_;
  bool names_discretization_;
  Helmholtz::Options options_;
  std::vector<std::string> remarks_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(HelmholtzKeys& keys, const SettingInputs& inputs) {
  const GivenParameter speed =
      find_parameters(inputs.job, helmholtz_kinds(keys, inputs.job.survey)).front();
  derive_grid_and_start(inputs, {.speeds = {speed}, .free_surface = keys.free_surface});
  if (inputs.job.survey.topography.is_given()) return make_setting_under_ground(keys, inputs);
  return std::make_unique<HelmholtzSetting>(keys, inputs);
}

}  // namespace pdeinv::setup
