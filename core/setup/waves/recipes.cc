#include "core/setup/waves/recipes.h"

#include <algorithm>

#include "core/setup/pairing.h"

namespace pdeinv::setup {

namespace {

// Near traces are left out only if the longest offset is this many times theirs.
constexpr double kLeastOffsetRange = 10;
// A mesh made for the waves is coarser than a grid, so its near traces are more, and more wrong.
constexpr double kLeastMeshedOffsetRange = 3;

// Those between two shares of the way from the lowest to the highest, on a logarithmic scale; or
// all, if that leaves fewer than two.
std::vector<double> part_of_band(const std::vector<double>& frequencies, double from, double to) {
  constexpr double kSlack = 1e-9;
  std::vector<double> part = frequencies;
  std::erase_if(part, [&](double hertz) {
    const double share =
        std::log(hertz / frequencies.front()) / std::log(frequencies.back() / frequencies.front());
    return share < from - kSlack || share > to + kSlack;
  });
  return part.size() < 2 ? frequencies : part;
}

}  // namespace

std::vector<double> across_band(const std::vector<double>& frequencies, std::size_t count) {
  if (frequencies.size() <= count) return frequencies;
  std::vector<double> some(count);
  for (std::size_t i = 0; i < count; ++i)
    some[count - 1 - i] =
        frequencies[frequencies.size() - 1 - i * (frequencies.size() - 1) / (count - 1)];
  return some;
}

// One frequency tells speed from loss or density poorly. So with several parameters each one is
// fitted together with the one before it and the lowest.
std::vector<std::vector<double>> RecipeBuilder::groups_of(
    const std::vector<double>& frequencies) const {
  std::vector<std::vector<double>> groups;
  if (!has_several_parameters() || frequencies.size() == 1) {
    for (const double hertz : frequencies) groups.push_back({hertz});
    return groups;
  }
  groups.push_back({frequencies[0], frequencies[1]});
  for (std::size_t i = 2; i < frequencies.size(); ++i)
    groups.push_back({frequencies[0], frequencies[i - 1], frequencies[i]});
  const auto count = std::min<std::size_t>(shape_.closing_frequencies, frequencies.size());
  if (count <= 3) return groups;
  groups.push_back(across_band(frequencies, count));
  return groups;
}

double RecipeBuilder::sweep_variation() const {
  return has_several_parameters() ? shape_.variation : defaults_.sweep_variation;
}

std::vector<Method> RecipeBuilder::sweep(const std::vector<double>& frequencies) const {
  if (is_field_line()) return near_to_far(frequencies);
  const auto groups = groups_of(frequencies);
  std::vector<Method> stages;
  for (const std::vector<double>& group : groups) {
    Method stage = detail_stage(group, sweep_variation());
    if (has_several_parameters()) {
      stage.max_iterations =
          &group == &groups.back() ? shape_.last_iterations : shape_.early_iterations;
    } else if (groups.size() > 1) {
      stage.max_iterations = defaults_.sweep_iterations;
    }
    if (groups.size() > 1) stage = stopping_by_gain(stage, frequencies.back());
    if (stage.min_gain && !has_several_parameters()) {
      const bool is_between = &group != &groups.front() && &group != &groups.back();
      const double allowance =
          std::lerp(defaults_.gaining_allowance, is_between ? defaults_.passing_allowance : 1,
                    *stage.min_gain / defaults_.min_gain);
      stage.max_iterations = static_cast<int>(allowance * defaults_.sweep_iterations);
    }
    if (!stages.empty() && !user_.asks_for_penalty()) stage.formulation = FormulationKind::kReduced;
    stages.push_back(with_users_keys(stage));
  }
  return stages;
}

std::vector<Method> RecipeBuilder::poor_start(const std::vector<double>& frequencies) const {
  const auto groups = groups_of(frequencies);
  std::vector<Method> stages;
  const auto add = [&](Method stage, int iterations) {
    stage.lambda = defaults_.forgiving_lambda;
    stage.max_iterations = iterations;
    stages.push_back(with_users_keys(stage));
  };
  for (const double wavelengths : defaults_.background_wavelengths)
    add(smooth_stage({frequencies.front()}, wavelengths), defaults_.background_iterations);
  for (const double variation : defaults_.filling_variations) {
    for (const std::vector<double>& group : groups)
      add(stopping_by_gain(detail_stage(group, variation), frequencies.back()),
          defaults_.filling_iterations);
  }
  return stages;
}

std::vector<Method> RecipeBuilder::cautious_start(const std::vector<double>& frequencies) const {
  constexpr int kBackgroundIterations = 8;  // A trust region takes a few to grow.
  std::vector<Method> stages;
  for (const double wavelengths : defaults_.background_wavelengths) {
    Method stage = smooth_stage({frequencies.front()}, wavelengths);
    stage.lambda = defaults_.forgiving_lambda;
    stage.max_iterations = kBackgroundIterations;
    if (user_.formulation != FormulationKind::kAllAtOnce)
      stage.step_control = StepControl::kTrustRegion;
    stages.push_back(with_users_keys(stage));
  }
  for (const std::vector<double>& group : groups_of(frequencies)) {
    Method stage = detail_stage(group, sweep_variation());
    stage.max_iterations = shape_.early_iterations;
    stages.push_back(with_users_keys(stage));
  }
  for (Method& stage : sweep(frequencies)) {
    if (!stage.formulation && !user_.asks_for_penalty())
      stage.formulation = FormulationKind::kReduced;
    stages.push_back(std::move(stage));
  }
  return stages;
}

std::vector<Method> RecipeBuilder::near_to_far(const std::vector<double>& frequencies) const {
  const FieldLineDefaults& line = defaults_.field_line;
  const double wavelength = scales_.speed / std::sqrt(frequencies.front() * frequencies.back());
  const double first = std::max(
      {line.first_reach * wavelength, scales_.near_offset, 2 * user_.min_offset.value_or(0)});
  const double last = user_.max_offset.value_or(
      std::min(scales_.longest_offset, first * line.last_reach / line.first_reach));
  const double nearest =
      std::max(scales_.near_field(frequencies.back()), line.nearest_offset * wavelength);
  const int last_step = static_cast<int>(
      std::clamp(std::round(std::log(last / first) / std::log(line.reach_growth)), 1.0, 20.0));
  std::vector<Method> stages;
  for (int step = 0; step <= last_step; ++step) {
    const double progress = static_cast<double>(step) / last_step;
    const double opening =
        std::min(1.0, static_cast<double>(step) / std::min(last_step, line.opening_stages));
    const std::vector<double> group =
        part_of_band(frequencies, std::lerp(line.first_band[0], 0, opening),
                     std::lerp(line.first_band[1], 1, opening));
    Method stage = detail_stage(across_band(group, line.most_frequencies), line.variation);
    if (!user_.asks_for_penalty()) stage.formulation = FormulationKind::kReduced;
    stage.smoothing_length = {
        line.downward_smoothing * wavelength,
        line.first_sideways_smoothing *
            std::pow(line.last_sideways_smoothing / line.first_sideways_smoothing, progress) *
            wavelength};
    stage.max_iterations = (step == last_step ? 2 : 1) * line.iterations;
    stage.min_offset = std::min({nearest, first / 3, last / 3});
    Method& both = stages.emplace_back(with_users_keys(stage));
    const double reach =
        step == last_step ? last : std::min(last, first * std::pow(last / first, progress));
    if (reach < scales_.longest_offset) both.max_offset = reach;
  }
  return stages;
}

void RecipeBuilder::close_by_validation(const std::vector<double>& frequencies,
                                        std::vector<Method>& stages) const {
  const bool has_chosen = user_.smoothness || user_.total_variation ||
                          user_.relative_total_variation || user_.prior_weight ||
                          user_.max_iterations || user_.gradient_tolerance;
  if (user_.cross_validation ? !user_.cross_validates()
                             : has_chosen || !may_cross_validate(user_, scales_))
    return;
  const double variation = user_.fits_phase() ? defaults_.first_validated_phase_variation
                                              : defaults_.first_validated_variation;
  Method stage = detail_stage(across_band(frequencies, defaults_.validated_frequencies), variation);
  if (!user_.asks_for_penalty()) stage.formulation = FormulationKind::kReduced;
  if (stage.relative_total_variation) stage.regularize_change = true;
  if (is_field_line()) {
    stage = stages.back();
    if (stage.relative_total_variation)
      stage.relative_total_variation = defaults_.field_line.first_validated_variation;
  }
  stage.max_iterations = defaults_.validated_iterations;
  stages.push_back(with_users_keys(stage));
  // Field records always leave enough unexplained for the regularization to matter.
  stages.back().cross_validation = user_.cross_validation.value_or(
      is_field_line() ? CrossValidation::kAlways : CrossValidation::kIfNeeded);
}

std::vector<Method> RecipeBuilder::widen_band() const {
  std::vector<Method> stages;
  for (const double share : defaults_.band_shares) {
    const double hertz = share * scales_.highest_frequency;
    Method stage = detail_stage({hertz}, sweep_variation());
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
  const double near = scales_.near_field ? scales_.near_field(frequencies.front())
                                         : defaults_.near_cells * scales_.cell_size;
  const double least_range = scales_.near_field ? kLeastMeshedOffsetRange : kLeastOffsetRange;
  if (scales_.shortest_offset < near && scales_.longest_offset > least_range * near &&
      !user_.max_offset && user_.shot_sampling != ShotSampling::kEncoded &&
      user_.penalty_route != PenaltyRoute::kNormalEquations) {
    stage.min_offset = near;
  }
  return stage;
}

Method RecipeBuilder::detail_stage(const std::vector<double>& frequencies, double variation) const {
  Method stage = smooth_stage(frequencies, defaults_.detail_wavelengths);
  if (user_.smoothness || user_.total_variation || user_.prior_weight) return stage;
  stage.relative_total_variation = variation;
  // Phases keep much of their misfit in any model, so a share of it is strong enough to flatten the
  // start wherever the waves are weak.
  if (user_.fits_phase()) stage.regularize_change = true;
  return stage;
}

// The work of an iteration goes with the square of its highest frequency.
Method RecipeBuilder::stopping_by_gain(Method stage, double highest_frequency) const {
  if (defaults_.min_gain > 0 && !user_.max_iterations && !user_.gradient_tolerance &&
      !user_.min_gain && !with_users_keys(stage).keeps_changing_objective())
    stage.min_gain = defaults_.min_gain * std::pow(stage.frequencies.back() / highest_frequency, 2);
  return stage;
}

// The user's frequencies are those of the whole recipe, and not of each stage. Only the last may
// cross-validate.
Method RecipeBuilder::with_users_keys(const Method& stage) const {
  Method both = overridden(stage, user_);
  both.frequencies = stage.frequencies;
  if (both.cross_validates() && scales_.abilities.shot_sampling) both.cross_validation.reset();
  return both;
}

}  // namespace pdeinv::setup
