#include <algorithm>

#include "core/setup/reject.h"
#include "core/setup/resistivity/observations.h"
#include "core/setup/resistivity/regions.h"
#include "core/setup/resistivity/review.h"

namespace pdeinv::setup {
namespace {

// Smoothing lengths in electrode spacings, as in Resolution.
constexpr double kRoughSpacings = 0.7;
constexpr double kUnresolvedSpacings = 0.4;
// In electrode spacings: beyond this width of the mesh's cells, short readings are far off.
constexpr double kCoarseMeshSpacings = 0.75;

class ResistivitySetting final : public Setting {
 public:
  ResistivitySetting(ResistivityKeys& keys, const SettingInputs& inputs)
      : defaults_(inputs.defaults.resistivity),
        is_one_evaluation_(inputs.is_one_evaluation),
        is_exact_(inputs.needs_exact_solves || inputs.is_one_evaluation),
        earth_(keys, inputs) {}

  const ModelReader& model() const override { return earth_.model; }

  Abilities abilities() const override {
    return Abilities::of_steady_state().with_readings().without_positions();
  }

  // The factors are real, and so count as half. What A is assembled from counts as more factors.
  Workload workload() const override {
    const ElectrodeSurvey& survey = earth_.readings.survey;
    Workload w = earth_.mesh.workload();
    const auto blocks = static_cast<double>(choose_wavenumbers(survey).k.size());
    w.sources = static_cast<double>(survey.used(0, 2).size());
    w.receivers = static_cast<double>(survey.used(2, 2).size());
    w.poles = static_cast<double>(survey.used().size());
    w.zones = std::min(w.unknowns, static_cast<double>(earth_.grid.size()));
    w.readings = static_cast<double>(survey.readings.rows());
    w.unknowns *= blocks;
    w.factor_work *= blocks / 4;
    w.factor_entries =
        blocks * w.factor_entries / 2 + w.unknowns * (earth_.grid.axes() == 2 ? 12 : 60);
    return w;
  }

  std::unique_ptr<Observations> observe() const override {
    return observe_readings(earth_, is_exact_);
  }

  std::shared_ptr<const CellGraph> cells() const override {
    if (earth_.keys.regions.empty()) return nullptr;
    return std::make_shared<CellGraph>(
        make_cell_graph(earth_.grid, label_regions(earth_.keys.regions, earth_.grid)));
  }

  std::vector<std::string> later_fits() const override {
    std::vector<std::string> names;
    for (const LaterReadings& later : earth_.later) {
      if (!earth_.model.find(later.set.parameter)->is_held) names.push_back(later.set.parameter);
    }
    return names;
  }

  std::vector<std::string> review(ProblemScales& scales) const override {
    scales.knows_errors = true;
    if (earth_.model.initial(0).cwiseAbs().maxCoeff() > 50)
      reject(earth_.model.parameters().front().initial.path,
             "must lie between 1e-21 and 1e21 ohm*m");
    std::vector<std::string> warnings = earth_.site.warnings;
    std::ranges::move(review_readings(earth_.readings, earth_.later), std::back_inserter(warnings));
    if (earth_.mesh.options().spacing > kCoarseMeshSpacings * earth_.spacing) {
      warnings.push_back(fmt::format(
          "a mesh this coarse is exact only over a uniform earth, and short readings may be tens "
          "of percent off over any other; set physics.resistivity.mesh_spacing to at most {:g} m",
          earth_.spacing / defaults_.mesh_cells));
    }
    return warnings;
  }

  // Potentials have no cycles to skip, so the penalty formulation has nothing to gain.
  Method main_defaults(const Method& given) const override {
    Method own{.formulation =
                   given.asks_for_penalty() ? FormulationKind::kPenalty : FormulationKind::kReduced,
               .optimizer = Algorithm::kGaussNewton};
    const bool may_fit_logarithms =
        overridden(own, given).formulation == FormulationKind::kReduced &&
        given.optimizer != Algorithm::kNewton && !is_one_evaluation_;
    if (later_of(given.fits.value_or("")) != nullptr ||
        (may_fit_logarithms && defaults_.reviews_readings))
      own.misfit = Misfit::kLogRatio;
    return own;
  }

  // Unless the job has its own regularization, a smoothness is lowered until the readings are
  // fitted to their errors.
  Method other_defaults(const Method& given, const ProblemScales& /*scales*/) const override {
    Method own{.lambda = defaults_.lambda};
    const LaterReadings* later = later_of(given.fits.value_or(""));
    if (later != nullptr ? later->are_errors_a_floor : earth_.readings.are_errors_a_floor)
      own.discrepancy = Discrepancy::kEstimated;
    // Its exact fit lags many rounds behind its regularization.
    if (given.formulation == FormulationKind::kAllAtOnce) {
      own.discrepancy = Discrepancy::kBelow;
    } else if (!is_one_evaluation_) {
      own.outlier_threshold = defaults_.outlier_threshold;
    }
    if (given.uses_cg()) own.round_iterations = 1;
    const bool is_regularized = given.smoothness || given.total_variation ||
                                given.relative_total_variation || given.prior_weight;
    if (!is_regularized || given.has_regularizer())
      own.preconditioner = Preconditioning::kRegularizer;
    if (is_regularized) return own;
    const double length = earth_.grid.end(0) / defaults_.smooth_depth_parts;
    const Vector& errors = later != nullptr ? later->set.errors : earth_.readings.errors;
    const int parameter =
        later != nullptr ? earth_.model.space()->find(later->set.parameter).value_or(0) : 0;
    own.smoothness = errors.cwiseInverse().squaredNorm() * length * length /
                     static_cast<double>(earth_.grid.size()) *
                     std::pow(earth_.model.scale(parameter), 2);
    own.target_chi2 = 1;
    return own;
  }

  std::vector<std::string> review_result(std::span<const Stage> stages,
                                         const RunState& state) const override {
    std::vector<std::string> warnings;
    for (const std::size_t i : last_stage_of_each_fit(stages)) {
      const LaterReadings* later = later_of(stages[i].fits);
      std::ranges::move(later != nullptr ? review_fit(*later, stages[i], state.stages[i])
                                         : review_fit(earth_.readings, stages[i], state.stages[i]),
                        std::back_inserter(warnings));
    }
    return warnings;
  }

  // A later parameter changes in a few bodies and nowhere else, so its change is narrower.
  SurveyFacts facts(std::span<const Stage> stages, const Vector& /*m*/) const override {
    const double length = earth_.spacing / (stages.empty() || stages.back().fits.empty() ? 1 : 2);
    return {.resolution = {"an electrode spacing", earth_.spacing, kRoughSpacings * length,
                           kUnresolvedSpacings * length},
            .bounds_contrast = true};
  }

  Remedies remedies() const override {
    return {.for_the_physics = "the electrodes' positions and the topography",
            .for_roughness =
                "raise method.smoothness, or errors such as physics.resistivity.relative_error",
            .for_outliers =
                "see the worst in the report, and filter them out, as by "
                "physics.resistivity.max_geometric_factor",
            .for_memory = "use a coarser grid or physics.resistivity.mesh_spacing"};
  }

 private:
  const LaterReadings* later_of(const std::string& parameter) const {
    const auto found = std::ranges::find_if(
        earth_.later, [&](const LaterReadings& later) { return later.set.parameter == parameter; });
    return found == earth_.later.end() ? nullptr : &*found;
  }

  const ResistivityDefaults& defaults_;
  bool is_one_evaluation_;
  bool is_exact_;
  Earth earth_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(ResistivityKeys& keys, const SettingInputs& inputs) {
  refuse_other_keys(inputs.job, {"data", "electrodes", "topography", "repeats"});
  return std::make_unique<ResistivitySetting>(keys, inputs);
}

}  // namespace pdeinv::setup
