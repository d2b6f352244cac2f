#pragma once

#include "core/physics/helmholtz/medium.h"
#include "core/physics/helmholtz_stencil.h"

namespace pdeinv {

// A HelmholtzMedium in which only the squared slowness varies.
class PaddedHelmholtz final : public MappedPhysics {
 public:
  struct Options {
    bool averaged = true;
    bool sinc = true;
    bool free_surface = false;
    int layer_cells = 12;
    double layer_speed = 0;
    Vector density;  // On the grid; empty if constant.
    Vector quality;  // Q on the grid; empty without attenuation.
    std::optional<IterativeOptions> iterative;
  };

  struct Geometry : Helmholtz::Geometry {
    Geometry(const Grid& model_grid, const Positions& sources, const Positions& receivers,
             const Options& given)
        : Geometry({parameters(model_grid, given),
                    sources,
                    receivers,
                    {given.averaged, given.sinc, given.free_surface, given.layer_cells,
                     given.layer_speed, given.iterative}},
                   given) {}

    Options options;
    HelmholtzMedium medium;

   private:
    Geometry(HelmholtzMedium made, Options given)
        : Helmholtz::Geometry(made.geometry()),
          options(std::move(given)),
          medium(std::move(made)) {}

    static std::shared_ptr<const ParameterSpace> parameters(const Grid& cells,
                                                            const Options& given) {
      std::vector<Parameter> all{{.initial = Vector::Ones(cells.size()), .lowest = 0}};
      if (given.density.size() > 0)
        all.push_back({.name = "density", .initial = given.density, .is_held = true});
      if (given.quality.size() > 0)
        all.push_back(
            {.name = "quality", .initial = given.quality.cwiseInverse(), .is_held = true});
      return std::make_shared<ParameterSpace>(cells, std::move(all));
    }
  };

  PaddedHelmholtz(const std::shared_ptr<const Geometry>& geometry, double hertz)
      : MappedPhysics(geometry->medium.at(hertz)) {}
};

}  // namespace pdeinv
