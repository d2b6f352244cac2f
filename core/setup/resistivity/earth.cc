#include "core/setup/resistivity/earth.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/setup/resistivity/survey_design.h"

namespace pdeinv::setup {
namespace {

// It is ln σ, which has no size of its own. Beyond ±100, its exponential is of no use.
const std::vector<ParameterKind> kResistivity{
    {.name = "resistivity",
     .units = {{"ohm*m", -1, ModelUnit::kLogarithm}, {"S/m", 1, ModelUnit::kLogarithm}},
     .internal_unit = "ln(S/m)",
     .is_first = true,
     .lowest = -100,
     .highest = 100,
     .size = [](const Vector& /*first*/, const Vector& /*own*/) { return 1; }}};

// A spacing that the job gives is laid over the extent that the readings ask for.
void fill_in_grid(GridKeys& keys, const Grid& derived, bool takes_extent) {
  if (keys.spacing.empty()) keys.spacing = derived.spacing;
  if (!takes_extent || !keys.origin.empty() || !keys.shape.empty()) return;
  for (std::size_t axis = 0; axis < std::min(derived.spacing.size(), keys.spacing.size()); ++axis) {
    const double length = derived.spacing[axis] * static_cast<double>(derived.shape[axis]);
    keys.origin.push_back(derived.origin[axis] + (keys.spacing[axis] - derived.spacing[axis]) / 2);
    keys.shape.push_back(static_cast<Index>(
        std::clamp(std::ceil(length / std::max(1e-300, keys.spacing[axis]) - 1e-6), 3.0, 1e9)));
  }
}

void check_reach(const Grid& grid, const ElectrodeSurvey& survey, double spacing) {
  for (int axis = 0; axis < grid.axes(); ++axis) {
    const auto at = survey.electrodes.col(axis);
    const double slack = grid.spacing[axis] + 100 * spacing;
    if (grid.origin[axis] > at.maxCoeff() + (axis == 0 ? slack : 0) ||
        grid.end(axis) < at.minCoeff() || grid.shape[axis] > 100'000 ||
        grid.spacing[axis] > 1e4 * spacing || std::abs(grid.origin[axis]) > 1e9) {
      reject("grid",
             "spans {} to {} m in {} steps along axis {}, where the electrodes span {} to {} m; "
             "its first axis is depth below the ground",
             grid.origin[axis], grid.end(axis), grid.shape[axis], axis + 1, at.minCoeff(),
             at.maxCoeff());
    }
  }
}

// A grid of the user's own is not coarsened in the mesh, unless they ask.
Grid complete_grid(ResistivityKeys& keys, const SettingInputs& inputs,
                   const ElectrodeSurvey& survey, double spacing) {
  Job& job = inputs.job;
  const Array& initial = shaped_initial(find_parameters(job, kResistivity));
  const bool is_given = job.grid || initial.grid;
  if (!keys.mesh_thickening)
    keys.mesh_thickening = is_given ? 0 : inputs.defaults.resistivity.mesh_thickening;
  GridKeys& given = job.grid ? *job.grid : job.grid.emplace();
  if (!initial.grid) fill_in_grid(given, grid_for(survey), !is_given || initial.shape.empty());
  Grid grid =
      read_grid(span_model(given, initial), axis_names(static_cast<int>(survey.electrodes.cols())));
  check_reach(grid, survey, spacing);
  return grid;
}

MeshOptions complete_mesh(ResistivityKeys& keys, const ResistivityDefaults& defaults,
                          double spacing, bool is_hilly_profile) {
  const MeshOptions mesh{
      keys.mesh_spacing.value_or(
          spacing / (is_hilly_profile ? defaults.hilly_mesh_cells : defaults.mesh_cells)),
      keys.mesh_thickening.value_or(0)};
  keys.mesh_spacing = mesh.spacing;
  if (!(mesh.spacing >= spacing / 100 && mesh.spacing <= 2 * spacing)) {
    reject("physics.resistivity.mesh_spacing", "is {}; with electrodes {} m apart, give {} to {} m",
           mesh.spacing, spacing, spacing / 100, 2 * spacing);
  }
  if (!(mesh.thickening >= 0 && mesh.thickening <= 1))
    reject("physics.resistivity.mesh_thickening", "is {}; give a number from 0 to 1",
           mesh.thickening);
  return mesh;
}

ModelReader complete_model(const SettingInputs& inputs, const Readings& readings,
                           const Grid& grid) {
  Job& job = inputs.job;
  if (!find_parameters(job, kResistivity).front().initial.value->is_given())
    job.model.initial = Array::constant(readings.median_resistivity(), "ohm*m");
  return {job.model, find_parameters(job, kResistivity), grid, inputs.has_data};
}

}  // namespace

Earth::Earth(ResistivityKeys& keys, const SettingInputs& inputs)
    : site(inputs.job.survey, keys),
      readings(inputs.job.survey.data, site.survey, keys, inputs.defaults.resistivity,
               inputs.has_data),
      spacing(electrode_spacing(readings.survey)),
      grid(complete_grid(keys, inputs, readings.survey, spacing)),
      mesh_options(complete_mesh(keys, inputs.defaults.resistivity, spacing,
                                 grid.axes() == 2 && !site.ground.is_level())),
      mesh(EarthMesh::around(readings.survey.electrodes, grid, mesh_options)),
      model(complete_model(inputs, readings, grid)) {}

}  // namespace pdeinv::setup
