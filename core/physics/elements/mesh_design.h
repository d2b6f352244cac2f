#pragma once

#include <memory>
#include <vector>

#include "core/physics/elements/mesh.h"

namespace pdeinv {

struct MeshRules {
  double nodes_per_wavelength = 8;  // Of the slowest wave in each place.
  int layer_elements = 6;           // In each matched layer.
  bool free_surface = false;        // Otherwise there is a layer on top too.
};

// Meshes a stack of strata for any frequency. They share their columns of nodes.
class MeshDesigner {
 public:
  struct Body {
    std::shared_ptr<const Stratum> stratum;
    Vector slowest;      // m/s, in each cell of the grid. Cells outside the stratum are ignored.
    double fastest = 0;  // m/s
    bool has_surface_waves = false;  // They need a thinner first row of elements.
  };

  // The bodies are listed from the top down.
  MeshDesigner(const std::vector<Body>& bodies, const MeshRules& rules);

  // One for each body. This allocates only what grows with the mesh's sides. Throws MeshTooLarge.
  std::vector<StratumMesh> meshes(double hertz) const;

 private:
  // The element sizes are for 1 Hz and one element per wavelength, so they equal the speeds.
  struct Column {
    std::shared_ptr<const Stratum> stratum;
    SizeProfile down;
    bool has_surface_waves = false;
  };

  MeshRules rules_;
  double fastest_ = 0;
  SizeProfile across_;
  std::vector<Column> bodies_;
};

}  // namespace pdeinv
