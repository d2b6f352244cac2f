#pragma once

#include <vector>

#include "core/setup/defaults.h"
#include "core/setup/method.h"
#include "core/setup/scales.h"

namespace pdeinv::setup {

// At most `count` of some rising frequencies, taken from the top down so that they lie closest
// where the detail is.
std::vector<double> across_band(const std::vector<double>& frequencies, std::size_t count);

// How a sweep goes with several parameters. The early stages only have to bring the next frequency
// within a cycle. The last one, which has the widest band, is where the parameters are told apart.
struct SweepShape {
  int early_iterations = 12;
  int last_iterations = 50;
  // One parameter can make up for noise in another, so they need more total variation than one
  // does.
  double variation = 0.5;
  // If this is more than three, a further stage fits that many frequencies from all over the band.
  int closing_frequencies = 0;
};

// Makes the stages for measured waves. The user's keys win over every choice here. It refers to
// what it is given.
class RecipeBuilder {
 public:
  RecipeBuilder(const Method& user, const ProblemScales& scales, const WaveDefaults& defaults,
                SweepShape shape = {})
      : user_(user), scales_(scales), defaults_(defaults), shape_(shape) {}

  // From low frequencies to high. The penalty method is most needed at first. After that the model
  // is close enough for the reduced method, which costs half as much. A field line goes from near
  // offsets to far instead.
  std::vector<Method> sweep(const std::vector<double>& frequencies) const;

  // Along changes much longer than a wavelength, the penalty objective with a small λ has few false
  // minima. So the background is found first, from coarse to fine, and only then the detail.
  // Repeated sweeps with total variation then fill in bodies of high contrast from the top down.
  std::vector<Method> poor_start(const std::vector<double>& frequencies) const;

  // The same background in steps of bounded size, then one sweep by the penalty method and one by
  // the reduced. This is for a mesh made for the start, on which a long step could reach speeds
  // that it cannot resolve, and where the penalty objective is small for no good reason.
  std::vector<Method> cautious_start(const std::vector<double>& frequencies) const;

  // Adds a stage that chooses the total variation by cross-validation, unless the user's keys have
  // made that choice or rule it out.
  void close_by_validation(const std::vector<double>& frequencies,
                           std::vector<Method>& stages) const;

  // In the time domain: ever wider low-pass filters, and at last none.
  std::vector<Method> widen_band() const;

 private:
  bool has_several_parameters() const { return scales_.parameters > 1; }
  // Whether the phases of surface waves are fitted, as they are for records on land.
  bool is_field_line() const { return scales_.has_surface_waves && user_.fits_phase(); }
  // Surface waves skip cycles within a few wavelengths, so the offsets grow from stage to stage.
  std::vector<Method> near_to_far(const std::vector<double>& frequencies) const;
  // The frequencies that each stage of a sweep fits together.
  std::vector<std::vector<double>> groups_of(const std::vector<double>& frequencies) const;
  double sweep_variation() const;
  Method smooth_stage(const std::vector<double>& frequencies, double wavelengths) const;
  Method detail_stage(const std::vector<double>& frequencies, double variation) const;
  Method stopping_by_gain(Method stage, double highest_frequency) const;
  Method with_users_keys(const Method& stage) const;

  const Method& user_;
  const ProblemScales& scales_;
  const WaveDefaults& defaults_;
  SweepShape shape_;
};

}  // namespace pdeinv::setup
