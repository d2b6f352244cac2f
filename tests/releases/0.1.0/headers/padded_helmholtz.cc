#include "core/physics/padded_helmholtz.h"

using namespace pdeinv;

std::shared_ptr<const Physics> use_padded_helmholtz(const Grid& grid, const Positions& stations) {
  const PaddedHelmholtz::Options options{.averaged = true,
                                         .sinc = true,
                                         .free_surface = false,
                                         .layer_cells = 6,
                                         .layer_speed = 2500,
                                         .density = Vector::LinSpaced(grid.size(), 1000, 2000),
                                         .quality = Vector::Constant(grid.size(), 30),
                                         .iterative = std::nullopt};
  const auto g = std::make_shared<PaddedHelmholtz::Geometry>(grid, stations, stations, options);
  const bool is_whole = g->options.quality.size() == g->grid.size() && g->first[0] == -6 &&
                        g->cell_of_node.size() == g->mass.rows() &&
                        g->stencil.buoyancy.size() == g->layout.sampling.cols();
  return is_whole ? std::make_shared<PaddedHelmholtz>(g, 25) : nullptr;
}
