#include "server/translate/recipes.h"

#include <set>

#include "server/error.h"
#include "server/translate/method.h"
#include "server/translate/pairing.h"

namespace pdeinv::server {
namespace {

using v1::Method;

// Makes stages for measured wave data. The user's keys win over every choice here.
class Cook {
 public:
  Cook(const Method& user, const ProblemScales& scales) : user_(user), scales_(scales) {}

  // The penalty method is most needed at the first frequency. After that the model is close
  // enough for the reduced method, which costs half as much.
  void sweep(const std::set<double>& frequencies) {
    for (const double hertz : frequencies) {
      Method stage = detail_stage(hertz, 0.1);
      if (frequencies.size() > 1) stage.set_max_iterations(30);
      if (!stages_.empty() && !asks_for_penalty(user_))
        stage.set_formulation(Method::FORMULATION_REDUCED);
      add(stage);
    }
  }

  // Along changes much longer than a wavelength, the penalty objective with a small λ has few false
  // minima. So the background is found first, from coarse to fine, and only then the detail.
  // Repeated sweeps with total variation then fill in bodies of high contrast from the top down.
  // Its weight grows once the fit can bear it, and eases at the end to let detail in.
  void poor_start(const std::set<double>& frequencies) {
    for (const double wavelengths : {2.4, 1.2, 0.6, 0.3, 0.15, 0.075}) {
      add(forgiving(smooth_stage(*frequencies.begin(), wavelengths), 6));
    }
    for (const double variation : {1.0, 3.0, 3.0, 0.5}) {
      for (const double hertz : frequencies) add(forgiving(detail_stage(hertz, variation), 15));
    }
  }

  // In the time domain, the last stage has no filter.
  void widen_band() {
    for (const double share : {0.3, 0.45, 0.65, 1.0}) {
      Method stage = detail_stage(share * scales_.highest_frequency, 0.1);
      if (share < 1) stage.set_low_pass(stage.frequencies(0));
      stage.clear_frequencies();
      stage.set_max_iterations(15);
      add(stage);
    }
  }

  const std::vector<Method>& stages() const { return stages_; }

 private:
  Method smooth_stage(double hertz, double wavelengths) const {
    Method stage;
    stage.add_frequencies(hertz);
    // From the surface, a model is resolved less well sideways than in depth.
    const double length = wavelengths * scales_.wavelength_hertz / hertz;
    for (const double stretch : {1, scales_.is_surface_survey ? 3 : 1})
      stage.add_smoothing_length(stretch * length);
    // Beside a source the field is singular, and no grid gets it right. But leaving traces out
    // gives each shot its own receivers, which encoding and the normal equations cannot afford.
    const double near = 2 * scales_.cell_size;
    if (scales_.shortest_offset < near && scales_.longest_offset > 10 * near &&
        !user_.has_max_offset() && user_.shot_sampling() != Method::SHOT_SAMPLING_ENCODED &&
        user_.penalty_route() != Method::PENALTY_ROUTE_NORMAL_EQUATIONS) {
      stage.set_min_offset(near);
    }
    return stage;
  }

  Method detail_stage(double hertz, double variation) const {
    Method stage = smooth_stage(hertz, 0.025);
    if (!user_.has_smoothness() && !user_.has_total_variation() && !user_.has_prior_weight())
      stage.set_relative_total_variation(variation);
    return stage;
  }

  static Method forgiving(Method stage, int iterations) {
    stage.set_lambda(1e-3);
    stage.set_max_iterations(iterations);
    return stage;
  }

  void add(const Method& stage) {
    *stages_.emplace_back(overridden(stage, user_)).mutable_frequencies() = stage.frequencies();
  }

  const Method& user_;
  const ProblemScales& scales_;
  std::vector<Method> stages_;
};

}  // namespace

std::vector<Method> expand_stages(const v1::JobSpec& spec, const ProblemScales& scales) {
  const Method& method = spec.method();
  const bool has_recipe = spec.recipe() != v1::JobSpec::RECIPE_UNSPECIFIED;
  if (has_recipe && !spec.stages().empty())
    reject("recipe", "makes the stages itself; give either this or stages");
  std::vector<Method> stages;
  for (const Method& entry : spec.stages()) {
    Method& stage = stages.emplace_back(overridden(method, entry));
    if (stage.frequencies().empty()) *stage.mutable_frequencies() = spec.survey().frequencies();
  }
  if (!stages.empty()) return stages;
  if (!method.frequencies().empty() && !has_recipe) return {method};
  Cook cook(method, scales);
  if (spec.survey().frequencies().empty()) {
    const bool can_sweep = scales.highest_frequency > 0 && !method.has_low_pass();
    if (has_recipe && (!can_sweep || spec.recipe() != v1::JobSpec::RECIPE_SWEEP)) {
      reject("recipe",
             "is for physics.helmholtz or, as sweep without method.low_pass, for physics.acoustic");
    }
    if (!can_sweep || scales.is_one_stage) return {method};
    cook.widen_band();
    return cook.stages();
  }

  const auto& chosen =
      method.frequencies().empty() ? spec.survey().frequencies() : method.frequencies();
  const std::set<double> frequencies(chosen.begin(), chosen.end());
  if (spec.recipe() == v1::JobSpec::RECIPE_POOR_START) {
    if (!spec.physics().has_helmholtz()) reject("recipe", "poor_start is for physics.helmholtz");
    cook.poor_start(frequencies);
  } else if (scales.is_measured) {
    cook.sweep(frequencies);
  } else {
    for (const double hertz : frequencies) {
      Method& stage = stages.emplace_back(method);
      stage.clear_frequencies();
      stage.add_frequencies(hertz);
    }
    return stages;
  }
  return cook.stages();
}

}  // namespace pdeinv::server
