#include "core/setup/resistivity/parameters.h"

#include <algorithm>

#include "core/setup/reject.h"
#include "core/setup/resistivity/regions.h"

namespace pdeinv::setup {
namespace {

// Each parameter is fitted by itself, and so keeps its own unit.
double unit_size(const Vector& /*first*/, const Vector& /*own*/) { return 1; }

// Beyond ±100, its exponential is of no use.
ParameterKind logarithmic(std::string name, std::vector<ModelUnit> units,
                          std::string internal_unit) {
  return {.name = std::move(name),
          .units = std::move(units),
          .internal_unit = std::move(internal_unit),
          .lowest = -100,
          .highest = 100,
          .size = unit_size};
}

ParameterKind log_conductivity(std::string name) {
  return logarithmic(std::move(name),
                     {{"ohm*m", -1, ModelUnit::kLogarithm}, {"S/m", 1, ModelUnit::kLogarithm}},
                     "ln(S/m)");
}

ParameterKind polarization_kind(Polarization polarization) {
  const std::string unit = polarization == Polarization::kPhase ? "mrad" : "mV/V";
  return {.name = std::string(name_of(polarization)),
          .units = {{.name = unit, .is_implied = true}},
          .internal_unit = unit,
          .sign = Sign::kNotNegative,
          .lowest = -kPerMille,
          .highest = kPerMille,
          .floor = 0,
          .size = unit_size};
}

// Within any bounds that are in the same unit.
void give_start(ModelKeys& model, const std::string& parameter, Array start) {
  ParameterKeys& keys = model.parameters[parameter];
  if (keys.initial.is_given()) return;
  if (const BoundsKeys bounds = keys.bounds.value_or(BoundsKeys());
      bounds.unit.empty() || find_unit(bounds.unit, {{start.unit}}))
    start.value = std::min(std::max(start.value.value_or(NAN), bounds.min.value_or(-HUGE_VAL)),
                           bounds.max.value_or(INFINITY));
  keys.initial = std::move(start);
}

void complete_water(ModelKeys& model, double resistivity, bool has_data) {
  const std::string path = std::string("model.parameters.") + EarthMaps::kWater;
  if (!has_data && !model.parameters.contains(EarthMaps::kWater))
    reject("physics.resistivity.water_resistivity", "missing; a simulation needs it, in ohm*m");
  give_start(model, EarthMaps::kWater, Array::constant(resistivity, "ohm*m"));
  ParameterKeys& water = model.parameters.at(EarthMaps::kWater);
  if (!water.initial.value) reject(path + ".initial", "the water is uniform; give one value");
  if (!water.regularization_weight && !water.hold) water.regularization_weight = 0;
}

Array start_of(const ReadingSet& set) {
  if (set.kind == ReadingKind::kRatio) return Array::constant(1);
  return Array::constant(std::max(0.0, median_of_known(set.values)),
                         set.kind == ReadingKind::kPhase ? "mrad" : "mV/V");
}

// A region's resistivity says nothing of its polarization, and no cell of the earth holds the
// water.
ModelRules rules_for(const std::vector<RegionKeys>& regions, const ModelReader& model) {
  const Grid& grid = model.grid();
  const auto held_cells = [&regions, grid]() -> Eigen::ArrayX<bool> {
    return label_regions(regions, grid).array().unaryExpr([&](int label) {
      return label >= 0 && regions[label].hold != false;
    });
  };
  std::vector<std::array<double, 2>> limits(model.parameters().size());
  for (int i = 1; i < std::ssize(limits); ++i) limits[i] = model.limits(i);
  ModelRules rules{.narrow = [=](std::vector<Parameter>& all) {
    for (std::size_t i = 1; i < all.size(); ++i) {
      Box& box = all[i].bounds;
      const bool is_water = all[i].name == EarthMaps::kWater;
      if (box.lower.size() == 0 || !(is_water || all[i].may_vanish)) continue;
      const Eigen::ArrayX<bool> is_freed =
          is_water ? Eigen::ArrayX<bool>::Ones(grid.size()) : held_cells();
      box = {is_freed.select(limits[i][0], box.lower), is_freed.select(limits[i][1], box.upper)};
      if (!is_water) box.lower = box.lower.cwiseMax(0);
    }
  }};
  if (regions.empty()) return rules;
  rules.kept_cells = held_cells;
  rules.overlay = [&regions, grid](Vector& first) {
    const Eigen::VectorXi labels = label_regions(regions, grid);
    for (Index i = 0; i < labels.size(); ++i) {
      if (labels[i] >= 0) first[i] = -std::log(regions[labels[i]].resistivity.value_or(NAN));
    }
  };
  return rules;
}

}  // namespace

std::vector<ParameterKind> resistivity_parameters(const ResistivityKeys& keys, const Job& job) {
  std::vector<ParameterKind> kinds{log_conductivity("resistivity")};
  kinds.front().is_first = true;
  if (keys.water_z && !keys.water_resistivity)
    kinds.emplace_back(log_conductivity(EarthMaps::kWater)).is_uniform = true;
  if (keys.polarization && keys.polarization != Polarization::kNone)
    kinds.push_back(polarization_kind(*keys.polarization));
  for (std::size_t i = 0; i < job.survey.repeats.size(); ++i)
    kinds.push_back(logarithmic(ratio_name(i), {{"", -1, ModelUnit::kLogarithm, true}}, ""));
  return kinds;
}

ModelReader complete_model(const ResistivityKeys& keys, const SettingInputs& inputs,
                           const Readings& readings, const std::vector<LaterReadings>& later,
                           const Grid& grid) {
  Job& job = inputs.job;
  const std::vector<ParameterKind> kinds = resistivity_parameters(keys, job);
  const double typical = readings.median_resistivity();
  if (!find_parameters(job, kinds).front().initial.value->is_given())
    job.model.initial = Array::constant(typical, "ohm*m");
  if (keys.water_z && !keys.water_resistivity) complete_water(job.model, typical, inputs.has_data);
  for (const LaterReadings& own : later)
    give_start(job.model, own.set.parameter, start_of(own.set));
  check_regions(keys.regions, grid.axes());
  ModelReader model(job.model, find_parameters(job, kinds), grid, inputs.has_data);
  model.set_rules(rules_for(keys.regions, model));
  return model;
}

}  // namespace pdeinv::setup
