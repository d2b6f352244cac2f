#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/physics/elements/mesh_design.h"
#include "core/setup/waves/spectral_setting.h"

namespace pdeinv::setup {

// Waves on finite elements, with a mesh for each frequency that follows from the initial model.
class MeshedWaveSetting : public SpectralWaveSetting {
 public:
  // The keys of the mesh, which get their defaults.
  struct MeshKeys {
    std::string path;  // Of the PDE.
    std::optional<double>& nodes_per_wavelength;
    std::optional<int>& layer_elements;
    bool free_surface = false;
  };

  MeshedWaveSetting(const SettingInputs& inputs, const std::vector<ParameterKind>& kinds,
                    const MeshKeys& keys);

  bool takes_shortcuts() const override { return !names_mesh_; }
  Workload workload() const final;
  Workload meshed_workload() const final;
  std::shared_ptr<const CellGraph> cells() const final;
  std::vector<std::string> review(ProblemScales& scales) const override;
  std::vector<std::string> review_result(std::span<const Stage> stages,
                                         const RunState& state) const override;
  Remedies remedies() const override;

 protected:
  // These may read the model.
  virtual MeshDesigner make_designer() const = 0;
  // The cells that may change.
  virtual const Stratum::Mask& earth_cells() const = 0;
  // m/s: of the slowest kind of wave in each cell, at the optimizer's vector m.
  virtual Vector slowest_speeds(const Vector& m) const = 0;
  // The unknowns at each node of the lowest mesh. A mesh above it has one at each node.
  virtual int unknowns_at_node() const { return 1; }

  double typical_speed(const Vector& m) const final;

  const MeshRules& rules() const { return rules_; }
  // Throws TooLargeError if no machine could hold them.
  std::vector<StratumMesh> meshes(Frequency frequency) const;

 private:
  double spacing_at_sources(double hertz) const;

  std::string path_;
  bool names_mesh_;
  MeshRules rules_;
  mutable std::optional<MeshDesigner> designer_;
};

}  // namespace pdeinv::setup
