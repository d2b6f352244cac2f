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

}  // namespace

SteadyDataTerm::Shortcuts make_shortcuts(const Setting& setting, const std::string& identity,
                                         const std::vector<std::shared_ptr<const Physics>>& physics,
                                         std::vector<Frequency> frequencies,
                                         const std::vector<Stage>& stages, Context& context) {
  SteadyDataTerm::Shortcuts shortcuts;
  if (std::ranges::any_of(stages,
                          [](const Stage& stage) { return stage.points_per_wavelength > 0; }))
    shortcuts.coarse =
        std::make_shared<CoarseExperiments>(setting.coarse_meshes(), std::move(frequencies));
  // Of all the precisions that are asked for, the highest.
  std::optional<Precision> precision;
  for (const Stage& stage : stages) {
    if (stage.condenses) precision = std::max(stage.precision, precision.value_or(stage.precision));
  }
  if (!precision) return shortcuts;
  const ParameterSpace& space = *setting.model().space();
  if (!is_mostly_fixed(space)) return shortcuts;
  shortcuts.condensed.resize(physics.size());
  Context alone{context.cache, context.poll, false};
  for_each_index(std::ssize(physics), [&](Index i) {
    const auto make = [&] {
      std::shared_ptr<const Physics> made;
      run_isolated([&] { made = condense(physics[i], space, *precision, alone); });
      return std::pair{made, bytes_kept_by(made.get(), space)};
    };
    // A job's report asks for them again.
    shortcuts.condensed[i] =
        identity.empty() ? make().first
                         : context.cache.named<Physics>(fmt::format("{} condensed {}", identity, i),
                                                        make, context.poll);
  });
  return shortcuts;
}

bool takes_baseline(const SteadyDataTerm::Shortcuts& shortcuts, const ModelReader& model) {
  if (!model.has_baseline() || shortcuts.condensed.empty() ||
      std::ranges::count(shortcuts.condensed, nullptr) > 0)
    return false;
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

}  // namespace pdeinv::setup
