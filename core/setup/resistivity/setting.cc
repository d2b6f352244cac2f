#include <algorithm>
#include <set>

#include "core/formulation/sensitivity.h"
#include "core/formulation/simulation.h"
#include "core/setup/reject.h"
#include "core/setup/resistivity/earth.h"

namespace pdeinv::setup {
namespace {

// Smoothing lengths in electrode spacings, as in Resolution.
constexpr double kRoughSpacings = 0.7;
constexpr double kUnresolvedSpacings = 0.4;
// In electrode spacings: beyond this width of the mesh's cells, short readings are far off.
constexpr double kCoarseMeshSpacings = 0.75;

class ResistivityObservations final : public Observations {
 public:
  explicit ResistivityObservations(const Earth& earth) : earth_(earth), readings_(earth.readings) {}

  CostModel cost_model() const override { return CostModel::of_steady_state(); }

  void describe(ProblemScales& /*scales*/) const override {}

  std::shared_ptr<const DataTerm> load(const std::vector<Stage>& /*stages*/,
                                       Context& context) override {
    const auto physics = make_physics(context);
    const Vector r = readings_.resistances(factors_);
    experiment_ = std::make_shared<Experiment>(
        physics, r.cast<Complex>(), r.cwiseAbs().cwiseProduct(readings_.errors).cwiseInverse());
    return std::make_shared<SteadyDataTerm>(Experiments{experiment_});
  }

  Outputs simulate(Context& context) override {
    const Vector r =
        pdeinv::simulate({make_physics(context)}, earth_.model.space()->initial(), context)
            .front()
            .real();
    return {for_every_row("data", "ohm", r),
            for_every_row("apparent_resistivity", "ohm*m", r.cwiseProduct(factors_))};
  }

  Outputs predict(const Stage& /*stage*/, const Vector& m, Context& context) const override {
    const Experiment& experiment = *experiment_;
    const Vector r = pdeinv::simulate({experiment.physics}, m, context).front().real();
    Eigen::MatrixXd table(r.size(), 8);
    table << (readings_.survey.readings.array() + 1).cast<double>(), factors_,
        factors_.cwiseProduct(experiment.data.real()), factors_.cwiseProduct(r), readings_.errors;
    return {for_every_row("predicted", "ohm", r),
            real_output("coverage", earth_.grid.shape, "", coverage(experiment, m, context)),
            table_output("readings", "", table)};
  }

  Outputs recall(const std::string& name) const override {
    if (name == "electrodes") return {table_output(name, "m", earth_.site.places)};
    if (name != "ground") return {};
    const Grid& grid = earth_.grid;
    const Coordinates cells = node_coordinates(grid);
    Vector z(grid.size() / grid.shape[0]);
    for (Index i = 0; i < z.size(); ++i) {
      z[i] = earth_.site.ground.z(Vector::NullaryExpr(grid.axes() - 1, [&](Index axis) {
        return grid.origin[axis + 1] + grid.spacing[axis + 1] * cells(i, axis + 1);
      }));
    }
    return {real_output(name, {grid.shape.begin() + 1, grid.shape.end()}, "m", z)};
  }

 private:
  // It also finds the geometric factors.
  std::shared_ptr<const Physics> make_physics(const Context& context) {
    const auto pde = std::make_shared<Resistivity>(readings_.survey, earth_.site.ground,
                                                   earth_.mesh, context.poll);
    factors_ = pde->geometric_factors();
    return in_log_conductivity(pde, earth_.mesh, earth_.model.space());
  }

  // The outer cells also stand for all that lies beyond them, so they take their neighbours' value.
  Vector coverage(const Experiment& experiment, const Vector& m, Context& context) const {
    const Shape& shape = earth_.grid.shape;
    const Coordinates cells = node_coordinates(earth_.grid);
    return tensor_weights(
               shape, cells.rows(),
               [&](Index cell, int axis) {
                 return NodeWeights{
                     {std::clamp<Index>(cells(cell, axis), axis == 0 ? 0 : 1, shape[axis] - 2), 1}};
               }) *
           sensitivity(experiment, m, context);
  }

  // NaN for the readings that were left out.
  Output for_every_row(const char* name, const char* unit, const Vector& values) const {
    Vector all = Vector::Constant(readings_.table_rows, NAN);
    all(readings_.rows) = values;
    return real_output(name, {all.size()}, unit, all);
  }

  const Earth& earth_;
  const Readings& readings_;
  Vector factors_;
  std::shared_ptr<const Experiment> experiment_;
};

class ResistivitySetting final : public Setting {
 public:
  ResistivitySetting(ResistivityKeys& keys, const SettingInputs& inputs)
      : defaults_(inputs.defaults.resistivity), earth_(keys, inputs) {}

  const ModelReader& model() const override { return earth_.model; }

  Abilities abilities() const override {
    return Abilities::of_steady_state().with_readings().without_positions();
  }

  // The factors are real, and so count as half. What A is assembled from counts as more factors.
  Workload workload() const override {
    const ElectrodeSurvey& survey = earth_.readings.survey;
    const auto distinct = [&](int first) {
      const Eigen::VectorXi numbers = survey.readings.middleCols(first, 2).reshaped();
      return static_cast<double>(std::set(numbers.begin(), numbers.end()).size());
    };
    Workload w = grid_workload(earth_.mesh.node_grid().shape, true);
    const auto blocks = static_cast<double>(choose_wavenumbers(survey).k.size());
    w.sources = distinct(0);
    w.receivers = distinct(2);
    w.readings = static_cast<double>(survey.readings.rows());
    w.unknowns *= blocks;
    w.factor_work *= blocks / 4;
    w.factor_entries =
        blocks * w.factor_entries / 2 + w.unknowns * (earth_.mesh.axes() == 2 ? 12 : 60);
    return w;
  }

  std::unique_ptr<Observations> observe() const override {
    return std::make_unique<ResistivityObservations>(earth_);
  }

  std::vector<std::string> review(ProblemScales& scales) const override {
    scales.knows_errors = true;
    if (earth_.model.initial(0).cwiseAbs().maxCoeff() > 50)
      reject(earth_.model.parameters().front().initial.path,
             "must lie between 1e-21 and 1e21 ohm*m");
    std::vector<std::string> warnings = earth_.site.warnings;
    warnings.insert(warnings.end(), earth_.readings.warnings.begin(),
                    earth_.readings.warnings.end());
    if (earth_.mesh_options.spacing > kCoarseMeshSpacings * earth_.spacing) {
      warnings.push_back(fmt::format(
          "a mesh this coarse is exact only over a uniform earth, and short readings may be tens "
          "of percent off over any other; set physics.resistivity.mesh_spacing to at most {:g} m",
          earth_.spacing / defaults_.mesh_cells));
    }
    return warnings;
  }

  // Potentials have no cycles to skip, so the penalty formulation has nothing to gain.
  Method main_defaults(const Method& given) const override {
    return {.formulation =
                given.asks_for_penalty() ? FormulationKind::kPenalty : FormulationKind::kReduced,
            .optimizer = Algorithm::kGaussNewton};
  }

  // Unless the job has its own regularization, a smoothness is lowered until the readings are
  // fitted to their errors.
  Method other_defaults(const Method& given, const ProblemScales& /*scales*/) const override {
    Method own{.lambda = defaults_.lambda};
    if (given.uses_cg()) own.round_iterations = 1;
    const bool is_regularized = given.smoothness || given.total_variation ||
                                given.relative_total_variation || given.prior_weight;
    if (!is_regularized || given.has_regularizer())
      own.preconditioner = Preconditioning::kRegularizer;
    if (is_regularized) return own;
    const double length = earth_.grid.end(0) / defaults_.smooth_depth_parts;
    own.smoothness = earth_.readings.errors.cwiseInverse().squaredNorm() * length * length /
                     static_cast<double>(earth_.grid.size()) * std::pow(earth_.model.scale(0), 2);
    own.target_chi2 = 1;
    return own;
  }

  SurveyFacts facts(std::span<const Stage> /*stages*/, const Vector& /*m*/) const override {
    return {.resolution = {"an electrode spacing", earth_.spacing, kRoughSpacings * earth_.spacing,
                           kUnresolvedSpacings * earth_.spacing},
            .bounds_contrast = true};
  }

  Remedies remedies() const override {
    return {.for_the_physics = "the electrodes' positions and the topography",
            .for_roughness = "raise physics.resistivity.relative_error or method.smoothness",
            .for_outliers =
                "remove those that stand out in readings.csv, or set method.misfit to student_t"};
  }

 private:
  const ResistivityDefaults& defaults_;
  Earth earth_;
};

}  // namespace

std::unique_ptr<const Setting> make_setting(ResistivityKeys& keys, const SettingInputs& inputs) {
  refuse_other_keys(inputs.job, {"data", "electrodes", "topography"});
  return std::make_unique<ResistivitySetting>(keys, inputs);
}

}  // namespace pdeinv::setup
