#include <algorithm>

#include "core/physics/elastic/elastic.h"
#include "core/setup/elastic/parameters.h"
#include "core/setup/elastic/survey.h"
#include "core/setup/reject.h"
#include "core/setup/waves/derived_model.h"
#include "core/setup/waves/meshed_setting.h"
#include "core/setup/waves/recipes.h"
#include "core/setup/waves/surface.h"

namespace pdeinv::setup {
namespace {

// In rock, vp, vs and density mostly rise and fall together. So what the data show of one is a fair
// first guess for the others, and later steps can still part them.
constexpr double kRockCorrelation = 0.6;

// P and S waves have their own speeds and paths, so the parameters need no more total variation
// than one would. But there are twice as many waves to fit, which takes longer.
constexpr SweepShape kElasticSweep{
    .early_iterations = 20, .last_iterations = 60, .variation = 0.1, .closing_frequencies = 6};

// Offsets give each shot its own weights, and weights that are errors must stay as they are.
Balance default_balance(const Job& job) {
  const auto any_stage = [&](const auto& asks) {
    return asks(job.method) || std::ranges::any_of(job.stages, asks);
  };
  if (any_stage([](const Method& m) { return m.target_chi2 > 0; }) ||
      (job.task == Task::kUncertainty && job.survey.weights.is_given()))
    return Balance::kNone;
  const auto shares_weights = [](const Method& m) {
    return m.shot_sampling == ShotSampling::kEncoded ||
           m.penalty_route == PenaltyRoute::kNormalEquations;
  };
  return any_stage(shares_weights) ? Balance::kComponents : Balance::kOffsets;
}

class ElasticSetting final : public MeshedWaveSetting {
 public:
  ElasticSetting(ElasticKeys& keys, const SettingInputs& inputs, bool needs_density)
      : MeshedWaveSetting(
            inputs, complete_elastic_parameters(inputs.job, keys.source == ElasticSource::kForceY),
            {"physics.elastic", keys.nodes_per_wavelength, keys.layer_elements, keys.free_surface}),
        keys_(keys),
        source_(keys.source.value_or(ElasticSource::kExplosion)),
        motion_(keys.motion.value_or(Motion::kVelocity)) {
    SurveyKeys& survey = inputs.job.survey;
    if (grid().axes() != 2)
      reject("grid.shape", "has 3 axes, and elastic waves are 2D; give [z, x]");
    if (keys_.surface && (!keys_.free_surface || survey.topography.is_given())) {
      reject("physics.elastic.surface",
             "is for a free_surface without survey.topography; remove it");
    }
    if (needs_density) inputs.job.model.parameters.at("density").initial = default_density(model_);
    keys_.source = source_;
    keys_.motion = motion_;
    if (!survey.balance && inputs.has_data) survey.balance = default_balance(inputs.job);
    model_.set_rules({[this] { return Stratum::Mask(!earth_cells()); },
                      [this](std::vector<Parameter>& all) { keep_physical(all, strata()); }});
  }

  // It is empty if the surface is the grid's top row.
  Vector ground() const override {
    const SurveyKeys& survey = inputs_.job.survey;
    if (survey.topography.is_given()) return read_topography(survey, grid());
    if (keys_.free_surface && !keys_.surface) {
      const bool is_land = !has_water(model_) && stand_on_the_ground(stations_, grid());
      keys_.surface = is_land ? Surface::kStations : Surface::kLevel;
    }
    return keys_.surface == Surface::kStations ? ground_through(stations_, grid()) : Vector();
  }

  std::optional<std::array<int, 2>> reported_ratio() const override {
    return is_sh() ? std::nullopt : std::optional(std::array{0, 1});
  }

  std::vector<std::string> review(ProblemScales& scales) const override {
    const Vector surface = ground();
    if (surface.size() > 0) check_under_ground(stations_, grid(), surface);
    check_in_rock(survey(), strata());
    MeshedWaveSetting::review(scales);
    scales.has_surface_waves = keys_.free_surface && !has_water(model_) && are_shallow(surface);
    std::vector<std::string> warnings = review_elastic_model(model_, strata());
    if (keys_.free_surface)
      std::ranges::copy(review_sea_surface(survey(), strata(), inputs_.has_data),
                        std::back_inserter(warnings));
    if (keys_.surface == Surface::kStations) {
      warnings.push_back(
          fmt::format("the free surface passes through the stations, from z = {:.5g} to {:.5g} m; "
                      "survey.topography or physics.elastic.surface changes that",
                      surface.minCoeff(), surface.maxCoeff()));
    }
    return warnings;
  }

  // Density shows only in the strength of echoes, and would soak up the errors of the speeds until
  // those are nearly right.
  std::vector<Method> recipe_stages(const Method& keys,
                                    const ProblemScales& scales) const override {
    const Job& job = inputs_.job;
    const RecipeBuilder builder(keys, scales, defaults_, kElasticSweep);
    const std::vector<double> rising = recipe_frequencies(job);
    std::vector<Method> stages =
        job.recipe == Recipe::kPoorStart ? builder.cautious_start(rising) : builder.sweep(rising);
    const bool waits =
        job.method.hold.empty() && !model_.find("density")->is_held && model_.inverted_count() > 1;
    for (std::size_t i = 0; waits && i + 1 < stages.size(); ++i) stages[i].hold = {"density"};
    return stages;
  }

  Method other_defaults(const Method& given, const ProblemScales& scales) const override {
    Method own = MeshedWaveSetting::other_defaults(given, scales);
    if (scales.parameters > 1) own.parameter_correlation = kRockCorrelation;
    return own;
  }

  Remedies remedies() const override {
    Remedies own = MeshedWaveSetting::remedies();
    own.start_key = model_.find("vs")->initial.path;
    own.for_the_physics =
        "the stations' positions, the source, the components with their signs and gains, "
        "free_surface, quality, and whether the records are from point sources";
    return own;
  }

 private:
  bool is_sh() const { return source_ == ElasticSource::kForceY; }

  // Whether all stations lie in the top quarter of the rock.
  bool are_shallow(const Vector& surface) const {
    const Vector top = surface.size() > 0 ? surface : level_ground(grid());
    return std::max(depths_under(top, grid(), stations_.sources()).maxCoeff(),
                    depths_under(top, grid(), stations_.receivers()).maxCoeff()) <=
           (grid().end(0) - top.mean()) / 4;
  }

  ElasticSurvey survey() const {
    return {source_, motion_, stations_.sources(), stations_.receivers(), stations_.components()};
  }

  const ElasticStrata& strata() const {
    if (strata_) return *strata_;
    const Vector surface = ground();
    return strata_.emplace(read_strata(model_, surface.size() > 0 ? surface : level_ground(grid()),
                                       keys_.free_surface));
  }

  AllFrequencies make_physics(const std::shared_ptr<const ParameterSpace>& space,
                              const std::vector<Frequency>& all) const override {
    const auto medium = std::make_shared<const ElasticMedium>(space, strata(), is_sh());
    const ElasticSurvey own = survey();
    AllFrequencies physics;
    for (const Frequency frequency : all)
      physics.push_back(
          make_elastic(medium, own, meshes(frequency), keys_.free_surface, frequency));
    return physics;
  }

  std::vector<std::string> survey_keys() const override {
    std::vector<std::string> keys = MeshedWaveSetting::survey_keys();
    keys.insert(keys.end(), {"components", "receiver_components", "balance"});
    return keys;
  }

  const Stratum::Mask& earth_cells() const override { return strata().is_rock(); }
  int unknowns_at_node() const override { return is_sh() ? 1 : 2; }

  Vector slowest_speeds(const Vector& m) const override {
    return model_.space()->values(m, model_.space()->find("vs").value_or(0));
  }

  MeshDesigner make_designer() const override {
    return ElasticMedium(model_.space(), strata(), is_sh()).mesh_designer(rules());
  }

  ElasticKeys& keys_;
  ElasticSource source_;
  Motion motion_;
  mutable std::optional<ElasticStrata> strata_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(ElasticKeys& keys, const SettingInputs& inputs) {
  const ElasticSource source = keys.source.value_or(ElasticSource::kExplosion);
  SurveyKeys& survey = inputs.job.survey;
  if (!survey.receivers.shape.empty())
    complete_components(survey, survey.receivers.shape.front(), source);
  derive_grid_and_start(inputs,
                        {elastic_speeds(inputs.job, source == ElasticSource::kForceY), source,
                         keys.free_surface, keys.free_surface && keys.surface != Surface::kLevel});
  return std::make_unique<ElasticSetting>(keys, inputs, lacks_density(inputs.job));
}

}  // namespace pdeinv::setup
