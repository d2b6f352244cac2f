#include "core/setup/resistivity/mesh_plan.h"

#include "core/setup/reject.h"

namespace pdeinv::setup {
namespace {

constexpr double kLeastTreeThickening = 0.05;
// No tree is made with more cells than the memory holds at this size, which none comes down to.
constexpr double kLeastBytesPerCell = 2000;

double complete_spacing(ResistivityKeys& keys, const ResistivityDefaults& defaults,
                        const MeshPlan::Needs& needs) {
  const bool is_hilly_profile = needs.grid.axes() == 2 && !needs.terrain.ground.is_level();
  const double spacing = keys.mesh_spacing.value_or(
      needs.spacing / (is_hilly_profile ? defaults.hilly_mesh_cells : defaults.mesh_cells));
  if (!(spacing >= needs.spacing / 100 && spacing <= 2 * needs.spacing)) {
    reject("physics.resistivity.mesh_spacing", "is {}; with electrodes {} m apart, give {} to {} m",
           spacing, needs.spacing, needs.spacing / 100, 2 * needs.spacing);
  }
  keys.mesh_spacing = spacing;
  return spacing;
}

MeshKind default_mesh(const ResistivityKeys& keys, const ResistivityDefaults& defaults,
                      const MeshPlan::Needs& needs, const MeshOptions& options) {
  if (needs.grid.axes() == 2 || !defaults.has_tree_mesh ||
      keys.mesh_thickening.value_or(1) < kLeastTreeThickening)
    return MeshKind::kTensor;
  if (needs.is_grid_derived) return MeshKind::kTree;
  const double nodes =
      grid_workload(TensorMesh::around(needs.electrodes, needs.grid, options).shape(), true)
          .unknowns;
  return nodes > defaults.most_tensor_nodes ? MeshKind::kTree : MeshKind::kTensor;
}

}  // namespace

MeshPlan::MeshPlan(ResistivityKeys& keys, const SettingInputs& inputs, const Needs& needs)
    : terrain_(needs.terrain), axes_(needs.grid.axes()) {
  const ResistivityDefaults& defaults = inputs.defaults.resistivity;
  // A grid of the user's own is not coarsened in a tensor mesh, unless they ask.
  options_ = {complete_spacing(keys, defaults, needs),
              keys.mesh_thickening.value_or(needs.is_grid_derived ? defaults.mesh_thickening : 0)};
  if (!(options_.thickening >= 0 && options_.thickening <= 1))
    reject("physics.resistivity.mesh_thickening", "is {}; give a number from 0 to 1",
           options_.thickening);
  if (!keys.mesh) keys.mesh = default_mesh(keys, defaults, needs, options_);
  if (keys.mesh == MeshKind::kTensor) {
    tensor_ = TensorMesh::around(needs.electrodes, needs.grid, options_);
  } else {
    options_.thickening = keys.mesh_thickening.value_or(defaults.tree_thickening);
    if (options_.thickening < kLeastTreeThickening) {
      reject("physics.resistivity.mesh_thickening", "is {}; a tree needs from {} to 1",
             options_.thickening, kLeastTreeThickening);
    }
    const auto most_cells = static_cast<Index>(inputs.memory_bytes / kLeastBytesPerCell);
    tree_.emplace(needs.electrodes, needs.grid, options_, most_cells);
  }
  keys.mesh_thickening = options_.thickening;
}

Workload MeshPlan::workload() const {
  const int layers =
      water_layers(terrain_.ground.lowest_z() - terrain_.water_z, options_.spacing_along(0));
  if (tree_) {
    // About a fifth of its cells touch the ground.
    return tree_workload(static_cast<double>(tree_->cell_count()) * (1 + layers / 5.0), axes_);
  }
  std::vector<Index> shape = tensor_.shape();
  shape[0] += layers;
  return grid_workload(shape, true);
}

EarthMesh MeshPlan::cells() const {
  return flooded(tree_ ? tree_->cells() : tensor_.cells(), terrain_, options_.spacing_along(0));
}

}  // namespace pdeinv::setup
