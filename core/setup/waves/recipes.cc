#include "core/setup/waves/recipes.h"

#include <algorithm>

namespace pdeinv::setup {
namespace {

// Near traces are left out only if the longest offset is this many times theirs.
constexpr double kLeastOffsetRange = 10;

}  // namespace

RecipeBuilder::Groups one_at_a_time(const std::vector<double>& frequencies) {
  RecipeBuilder::Groups groups;
  for (const double hertz : frequencies) groups.push_back({hertz});
  return groups;
}

std::vector<Method> RecipeBuilder::sweep(const Groups& groups) const {
  std::vector<Method> stages;
  for (const std::vector<double>& frequencies : groups) {
    Method stage = detail_stage(frequencies, defaults_.sweep_variation);
    if (groups.size() > 1) stage.max_iterations = defaults_.sweep_iterations;
    if (!stages.empty() && !user_.asks_for_penalty()) stage.formulation = FormulationKind::kReduced;
    stages.push_back(with_users_keys(stage));
  }
  return stages;
}

std::vector<Method> RecipeBuilder::poor_start(const Groups& groups) const {
  std::vector<Method> stages;
  const auto add = [&](Method stage, int iterations) {
    stage.lambda = defaults_.forgiving_lambda;
    stage.max_iterations = iterations;
    stages.push_back(with_users_keys(stage));
  };
  for (const double wavelengths : defaults_.background_wavelengths)
    add(smooth_stage({groups.front().front()}, wavelengths), defaults_.background_iterations);
  for (const double variation : defaults_.filling_variations) {
    for (const std::vector<double>& frequencies : groups)
      add(detail_stage(frequencies, variation), defaults_.filling_iterations);
  }
  return stages;
}

std::vector<Method> RecipeBuilder::widen_band() const {
  std::vector<Method> stages;
  for (const double share : defaults_.band_shares) {
    const double hertz = share * scales_.highest_frequency;
    Method stage = detail_stage({hertz}, defaults_.sweep_variation);
    stage.frequencies.clear();
    if (share < 1) stage.low_pass = hertz;
    stage.max_iterations = defaults_.band_iterations;
    stages.push_back(with_users_keys(stage));
  }
  return stages;
}

Method RecipeBuilder::smooth_stage(const std::vector<double>& frequencies,
                                   double wavelengths) const {
  const double length = wavelengths * scales_.speed / frequencies.back();
  Method stage{.frequencies = frequencies,
               .smoothing_length = {
                   length, (scales_.is_surface_survey ? defaults_.sideways_stretch : 1) * length}};
  // Leaving traces out gives each shot its own receivers, which encoding and the normal equations
  // cannot afford.
  const double near = defaults_.near_cells * scales_.cell_size;
  if (scales_.shortest_offset < near && scales_.longest_offset > kLeastOffsetRange * near &&
      !user_.max_offset && user_.shot_sampling != ShotSampling::kEncoded &&
      user_.penalty_route != PenaltyRoute::kNormalEquations) {
    stage.min_offset = near;
  }
  return stage;
}

Method RecipeBuilder::detail_stage(const std::vector<double>& frequencies, double variation) const {
  Method stage = smooth_stage(frequencies, defaults_.detail_wavelengths);
  if (!user_.smoothness && !user_.total_variation && !user_.prior_weight)
    stage.relative_total_variation = variation;
  return stage;
}

// The user's frequencies are those of the whole recipe, and not of each stage.
Method RecipeBuilder::with_users_keys(const Method& stage) const {
  Method both = overridden(stage, user_);
  both.frequencies = stage.frequencies;
  return both;
}

}  // namespace pdeinv::setup
