#include "core/setup/shortcuts.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/formulation/condensation.h"
#include "core/linalg/parallel.h"

namespace pdeinv::setup {
namespace {

// What a condensed PDE keeps alive, at most: its matrices, and for each cell the maps from the
// model.
std::size_t bytes_kept_by(const Physics* condensed, const ParameterSpace& space) {
  constexpr std::size_t kBytesPerCell = 200;
  if (condensed == nullptr) return 0;
  return 2 * bytes_of(condensed->layout().sampling) + bytes_of(condensed->matrix(space.initial())) +
         kBytesPerCell * space.cell_count() * space.parameters().size();
}

// Null for a frequency at which it does not pay.
AllPhysics condense_each(const AllPhysics& physics, const ParameterSpace& space,
                         Precision precision, const std::string& identity, const Context& context) {
  AllPhysics condensed(physics.size());
  Context alone{context.cache, context.poll, false};
  for_each_index(std::ssize(physics), [&](Index i) {
    // Other threads may wait for this entry of the cache, so this one must not take up their work.
    const auto make = [&] {
      std::pair<std::shared_ptr<const Physics>, std::size_t> made;
      run_isolated([&] {
        made.first = condense(physics[i], space, precision, alone);
        made.second = bytes_kept_by(made.first.get(), space);
      });
      return made;
    };
    // A job's report asks for them again.
    const std::string name =
        fmt::format("{} condensed {} {}", identity, i, static_cast<int>(precision));
    condensed[i] =
        identity.empty() ? make().first : context.cache.named<Physics>(name, make, context.poll);
  });
  return condensed;
}

// Whether the baseline differs from the initial model only in cells that are free.
bool shares_fixed_cells(const ModelReader& model) {
  const ParameterSpace& space = *model.space();
  const std::shared_ptr<const ParameterSpace> baseline = model.baseline_space();
  for (std::size_t i = 0; i < space.parameters().size(); ++i) {
    const Parameter& own = space.parameters()[i];
    if (own.is_held && own.initial != baseline->parameters()[i].initial) return false;
  }
  return (space.box().lower.array() < space.box().upper.array() ||
          baseline->initial().array() == space.initial().array())
      .all();
}

// The highest that a stage asks for. The roundoff of the elimination stays for the whole job, and
// would swamp a small difference from a baseline unless that has the same.
Precision precision_of_elimination(const ModelReader& model, const Physics& physics,
                                   const std::vector<Stage>& stages) {
  Precision precision = Precision::kAdaptive;
  bool solves_whole = false;
  for (const Stage& stage : stages) {
    if (stage.condenses) precision = std::max(precision, stage.precision);
    if (!stage.condenses || (stage.has_lambda() && physics.row_weights())) solves_whole = true;
  }
  return model.has_baseline() && (solves_whole || !shares_fixed_cells(model)) ? Precision::kDouble
                                                                              : precision;
}

}  // namespace

bool may_condense(const ModelReader& model, const std::vector<Stage>& stages) {
  return std::ranges::any_of(stages, &Stage::condenses) && is_mostly_fixed(*model.space());
}

SteadyDataTerm::Shortcuts make_shortcuts(const Setting& setting, const std::string& identity,
                                         const AllPhysics& physics,
                                         std::vector<Frequency> frequencies,
                                         const std::vector<Stage>& stages, Context& context) {
  SteadyDataTerm::Shortcuts shortcuts;
  if (std::ranges::any_of(stages,
                          [](const Stage& stage) { return stage.points_per_wavelength > 0; }))
    shortcuts.coarse =
        std::make_shared<CoarseExperiments>(setting.coarse_meshes(), std::move(frequencies));
  const ModelReader& model = setting.model();
  if (!may_condense(model, stages)) return shortcuts;
  const Precision precision = precision_of_elimination(model, *physics.front(), stages);
  shortcuts.condensed = condense_each(physics, *model.space(), precision, identity, context);
  if (model.has_baseline() && !can_condense_baseline(shortcuts, model) &&
      precision != Precision::kDouble)
    shortcuts.condensed =
        condense_each(physics, *model.space(), Precision::kDouble, identity, context);
  return shortcuts;
}

bool can_condense_baseline(const SteadyDataTerm::Shortcuts& shortcuts, const ModelReader& model) {
  return model.has_baseline() && !shortcuts.condensed.empty() &&
         std::ranges::count(shortcuts.condensed, nullptr) == 0 && shares_fixed_cells(model);
}

}  // namespace pdeinv::setup
