#include <set>

#include "core/formulation/sensitivity.h"
#include "server/error.h"
#include "server/translate/electrodes.h"
#include "server/translate/geometry.h"
#include "server/translate/readings.h"
#include "server/translate/survey.h"

namespace pdeinv::server {
namespace {

// All that follows from a resistivity job's keys without a solve.
struct Earth {
  Earth(v1::JobSpec& spec, ArrayReader& arrays, bool has_data)
      : options(*spec.mutable_physics()->mutable_resistivity()),
        site(spec.survey(), options, arrays),
        readings(spec.survey().data(), site.survey, options, arrays, has_data),
        grid(complete_grid(spec)),
        mesh(EarthMesh::around(readings.survey.electrodes, grid,
                               {options.mesh_spacing(), options.mesh_thickening()})) {
    v1::Array& initial = *spec.mutable_model()->mutable_initial();
    if (initial.ByteSizeLong() > 0) return;
    initial.set_value(readings.median_resistivity());
    initial.set_unit("ohm*m");
  }

  Grid complete_grid(v1::JobSpec& spec) {
    const v1::Array& initial = spec.model().initial();
    const bool is_given = spec.has_grid() || initial.has_grid();
    const Grid derived = grid_for(readings.survey);
    v1::Grid& keys = *spec.mutable_grid();
    if (!initial.has_grid()) {
      if (keys.spacing().empty())
        keys.mutable_spacing()->Assign(derived.spacing.begin(), derived.spacing.end());
      const bool needs_origin =
          keys.origin().empty() && keys.shape().empty() && (!is_given || initial.shape().empty());
      for (int axis = 0; needs_origin && axis < std::min(derived.axes(), keys.spacing_size());
           ++axis) {
        const double length = derived.spacing[axis] * static_cast<double>(derived.shape[axis]);
        keys.add_origin(derived.origin[axis] + (keys.spacing(axis) - derived.spacing[axis]) / 2);
        keys.add_shape(static_cast<Index>(
            std::clamp(std::ceil(length / std::max(1e-300, keys.spacing(axis)) - 1e-6), 3.0, 1e9)));
      }
    }
    Grid result = read_grid(grid_with_defaults(spec), axis_names(options.dimensions()));

    const double spacing = electrode_spacing(readings.survey);
    // Slopes shear the cells, and bends are singular.
    const bool is_hilly_profile = result.axes() == 2 && !site.ground.is_level();
    if (!options.has_mesh_spacing()) options.set_mesh_spacing(spacing / (is_hilly_profile ? 4 : 2));
    if (!options.has_mesh_thickening()) options.set_mesh_thickening(is_given ? 0 : 0.12);
    if (!(options.mesh_spacing() >= spacing / 100 && options.mesh_spacing() <= 2 * spacing)) {
      reject("physics.resistivity.mesh_spacing",
             "is {}; with electrodes {} m apart, give {} to {} m", options.mesh_spacing(), spacing,
             spacing / 100, 2 * spacing);
    }
    if (!(options.mesh_thickening() >= 0 && options.mesh_thickening() <= 1)) {
      reject("physics.resistivity.mesh_thickening", "is {}; give a number from 0 to 1",
             options.mesh_thickening());
    }
    for (int axis = 0; axis < result.axes(); ++axis) {
      const auto at = readings.survey.electrodes.col(axis);
      const double slack = result.spacing[axis] + 100 * spacing;
      if (result.origin[axis] > at.maxCoeff() + (axis == 0 ? slack : 0) ||
          result.end(axis) < at.minCoeff() || result.shape[axis] > 100'000 ||
          result.spacing[axis] > 1e4 * spacing || std::abs(result.origin[axis]) > 1e9) {
        reject("grid",
               "spans {} to {} m in {} steps along axis {}, where the electrodes span {} to {} m; "
               "its first axis is depth below the ground",
               result.origin[axis], result.end(axis), result.shape[axis], axis + 1, at.minCoeff(),
               at.maxCoeff());
      }
    }
    return result;
  }

  std::shared_ptr<const Resistivity> make_physics(const Context& context) const {
    return std::make_shared<Resistivity>(readings.survey, site.ground, mesh, context.poll);
  }

  std::shared_ptr<const Physics> mapped(std::shared_ptr<const Resistivity> pde) const {
    const Parameter m{.initial = Vector::Zero(grid.size()), .lowest = -100, .highest = 100};
    return in_log_conductivity(std::move(pde), mesh,
                               std::make_shared<ParameterSpace>(grid, std::vector{m}));
  }

  v1::Resistivity& options;
  ElectrodeSite site;
  Readings readings;
  Grid grid;
  EarthMesh mesh;
};

class ResistivityObservations final : public Observations {
 public:
  explicit ResistivityObservations(const Earth& earth) : earth_(earth), readings_(earth.readings) {}

  // With this α, a change over a tenth of the model's depth costs as much in roughness as it does
  // in misfit. That is smoother than any survey needs, and leaves the rest to target_chi2.
  void describe(ProblemScales& scales) const override {
    const double length = earth_.grid.end(0) / 10;
    scales.smoothness = readings_.errors.cwiseInverse().squaredNorm() * length * length /
                        static_cast<double>(earth_.grid.size());
    scales.electrode_spacing = electrode_spacing(readings_.survey);
    scales.model_size = 1;  // ln σ has no scale of its own.
  }

  void load(Problem& problem, const std::vector<Stage>& /*stages*/, Context& context) override {
    const auto physics = earth_.make_physics(context);
    factors_ = physics->geometric_factors();
    const Vector r = readings_.resistances(factors_);
    problem.experiments = {
        std::make_shared<Experiment>(earth_.mapped(physics), r.cast<Complex>(),
                                     r.cwiseAbs().cwiseProduct(readings_.errors).cwiseInverse())};
  }

  Outputs simulate(const Vector& m, Context& context) override {
    const auto physics = earth_.make_physics(context);
    const Vector r = pdeinv::simulate({earth_.mapped(physics)}, m, context).front().real();
    return {for_every_row("data", "ohm", r),
            for_every_row("apparent_resistivity", "ohm*m",
                          r.cwiseProduct(physics->geometric_factors()))};
  }

  Outputs predict(const Problem& problem, const Stage& /*stage*/, const Vector& m,
                  Context& context) const override {
    const Experiment& experiment = *problem.experiments.front();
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
};

class ResistivitySetting final : public Setting {
 public:
  ResistivitySetting(v1::JobSpec& spec, ArrayReader& arrays, bool has_data)
      : earth_(spec, arrays, has_data) {}

  Grid model_grid() const override { return earth_.grid; }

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

  ModelUnit unit(const std::string& text, const std::string& path) const override {
    return choose_unit(text, path,
                       {{"ohm*m", -1, ModelUnit::kLogarithm}, {"S/m", 1, ModelUnit::kLogarithm}});
  }

  std::string internal_unit() const override { return "ln(S/m)"; }

  std::vector<std::string> review(const Vector& m, ArrayReader& /*arrays*/) const override {
    if (m.cwiseAbs().maxCoeff() > 50)
      reject("model.initial", "must lie between 1e-21 and 1e21 ohm*m");
    std::vector<std::string> warnings = earth_.site.warnings;
    warnings.insert(warnings.end(), earth_.readings.warnings.begin(),
                    earth_.readings.warnings.end());
    if (const double finest = electrode_spacing(earth_.readings.survey) / 2;
        earth_.options.mesh_spacing() > 1.5 * finest) {
      warnings.push_back(fmt::format(
          "a mesh this coarse is exact only over a uniform earth, and short readings may be tens "
          "of percent off over any other; set physics.resistivity.mesh_spacing to at most {:g} m",
          finest));
    }
    return warnings;
  }

  std::unique_ptr<Observations> observe(const Observations::Inputs& /*inputs*/) const override {
    return std::make_unique<ResistivityObservations>(earth_);
  }

 private:
  Earth earth_;
};

}  // namespace

std::unique_ptr<const Setting> make_resistivity_setting(const SettingInputs& inputs) {
  refuse_other_keys(inputs.spec.survey(), {"data", "electrodes", "topography"});
  return std::make_unique<ResistivitySetting>(inputs.spec, inputs.arrays, inputs.has_data);
}

}  // namespace pdeinv::server
