#include "core/setup/resistivity/earth.h"

#include <algorithm>
#include <cmath>

#include "core/setup/reject.h"
#include "core/setup/resistivity/closed_body.h"
#include "core/setup/resistivity/parameters.h"
#include "core/setup/resistivity/survey_design.h"

namespace pdeinv::setup {
namespace {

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

Grid complete_grid(const ResistivityKeys& keys, const SettingInputs& inputs,
                   const ElectrodeSurvey& survey, double spacing) {
  Job& job = inputs.job;
  const Array& initial = shaped_initial(find_parameters(job, resistivity_parameters(keys, job)));
  const bool takes_extent = !job.grid || initial.shape.empty();
  GridKeys& given = job.grid ? *job.grid : job.grid.emplace();
  if (!initial.grid) {
    const Grid derived = grid_for(survey, inputs.defaults.resistivity.most_grid_cells);
    if (const Grid fine = grid_for(survey);
        given.spacing.empty() && derived.spacing != fine.spacing) {
      inputs.warn(
          fmt::format("to save time the model's cells are {:g} m wide, beside electrodes {:g} m "
                      "apart; a grid.spacing of "
                      "[{:g}] may fit the readings more closely",
                      derived.spacing[1], spacing, fmt::join(fine.spacing, ", ")));
    }
    fill_in_grid(given, derived, takes_extent);
  }
  Grid grid =
      read_grid(span_model(given, initial), axis_names(static_cast<int>(survey.electrodes.cols())));
  check_reach(grid, survey, spacing);
  return grid;
}

bool gives_grid(const Job& job) {
  const auto has_grid = [](const auto& entry) { return entry.second.initial.grid.has_value(); };
  return job.grid || job.model.initial.grid || std::ranges::any_of(job.model.parameters, has_grid);
}

// The solver's earth goes on in all directions below its surface.
Readings read_open_ground(ElectrodeSite& site, ResistivityKeys& keys, const SettingInputs& inputs,
                          bool has_own_ground) {
  const ResistivityDefaults& defaults = inputs.defaults.resistivity;
  Readings readings({inputs.job.survey.data, "survey.data", site.survey, inputs.has_data}, keys,
                    defaults, inputs.has_data);
  const Enclosure enclosure = find_enclosure(site, readings, inputs.has_data);
  if (enclosure == Enclosure::kNone) return readings;
  if (!keys.open_ground && (has_own_ground || !defaults.reviews_readings)) keys.open_ground = true;
  if (keys.open_ground == true) return readings;
  if (enclosure == Enclosure::kBody || keys.open_ground == false) {
    reject("survey.electrodes",
           "they form a ring, as on a closed body such as a tank, a core or a trunk, and only open "
           "ground is modelled; if the ground does go on around them, set "
           "physics.resistivity.open_ground to true");
  }
  site.warnings.emplace_back(
      "the electrodes form a ring, and are taken to be in open ground; a closed body such as a "
      "tank is not modelled");
  return readings;
}

}  // namespace

Earth::Earth(ResistivityKeys& given, const SettingInputs& inputs)
    : keys(given),
      has_own_grid(gives_grid(inputs.job)),
      has_own_ground(given.ground_z.has_value()),
      site(inputs.job.survey, given),
      readings(read_open_ground(site, given, inputs, has_own_ground)),
      later(read_later_readings(readings, given, inputs)),
      in_ground(site.in_ground(readings.survey)),
      spacing(electrode_spacing(in_ground)),
      grid(complete_grid(keys, inputs, in_ground, spacing)),
      mesh(given, inputs, {site.terrain, in_ground.electrodes, spacing, grid, !has_own_grid}),
      model(complete_model(keys, inputs, readings, later, grid)) {}

}  // namespace pdeinv::setup
