#include "core/physics/helmholtz/medium.h"

#include <numbers>
#include <utility>

#include "core/model/coarsening.h"
#include "core/physics/scaled_rows.h"

namespace pdeinv {

HelmholtzMedium::HelmholtzMedium(const std::shared_ptr<const ParameterSpace>& space,
                                 const Positions& sources, const Positions& receivers,
                                 const Helmholtz::Options& options)
    : HelmholtzMedium(space, space->grid(), sources, receivers, options) {}

HelmholtzMedium::HelmholtzMedium(const std::shared_ptr<const ParameterSpace>& space,
                                 const Grid& mesh, const Positions& sources,
                                 const Positions& receivers, const Helmholtz::Options& options)
    : space_(space), takes_{.loss = space_->find("quality") || space_->find("conductivity")} {
  const Grid& grid = space_->grid();
  const bool is_coarse = mesh.shape != grid.shape;
  const auto index = space_->find("density");
  // The sharp filter overshoots at a step, which a density could not bear.
  const Filter filter = index ? Filter::kMean : Filter::kSharp;
  Vector held_buoyancy;
  if (index) {
    const Parameter& density = space_->parameters()[*index];
    takes_.density = !density.is_held;
    if (density.is_held) held_buoyancy = density.initial.mean() / density.initial.array();
    if (density.is_held && is_coarse) {
      const NodeBox inside{std::vector<Index>(grid.axes()), mesh.shape};
      held_buoyancy = coarsening_map(grid, mesh, inside, filter)(held_buoyancy).value;
    }
  }
  geometry_ =
      std::make_shared<Helmholtz::Geometry>(mesh, sources, receivers, options, held_buoyancy);
  to_mesh_ = is_coarse ? coarsening_map(grid, mesh,
                                        {geometry_->first, geometry_->stencil.grid.shape}, filter)
                       : interpolation_map(geometry_->padding());
}

double HelmholtzMedium::loss_per_conductivity(double hertz) {
  constexpr double kVacuumPermeability = 1.25663706e-6;  // H/m
  return 1e6 * kVacuumPermeability / (2 * std::numbers::pi * hertz);
}

// With ρ relative to its mean:  s = (m(1 − 1/4Q²) + im/Q + iσμ₀/ω)/ρ.
ModelMap helmholtz_coefficients(const std::shared_ptr<const ParameterSpace>& space,
                                Frequency frequency, Helmholtz::Takes takes) {
  const auto count = static_cast<int>(space->parameters().size());
  if (count == 1) return parameter_values_map(space);
  const auto density = space->find("density");
  const double mean_density = density ? space->parameters()[*density].initial.mean() : 1;
  const auto over_density = [&](double coefficient,
                                std::initializer_list<std::pair<int, int>> powers) {
    Monomial term{mean_density * coefficient, std::vector<int>(count)};
    for (const auto& [parameter, power] : powers) term.powers[parameter] = power;
    if (density) term.powers[*density] = -1;
    return term;
  };
  std::vector<std::vector<Monomial>> blocks(takes.loss ? 2 : 1);
  blocks[0].push_back(over_density(1, {{0, 1}}));
  if (const auto quality = space->find("quality")) {
    blocks[0].push_back(over_density(-0.25, {{0, 1}, {*quality, 2}}));
    blocks[1].push_back(over_density(1, {{0, 1}, {*quality, 1}}));
  }
  if (const auto conductivity = space->find("conductivity")) {
    const Complex loss = HelmholtzMedium::loss_per_conductivity(frequency.hertz) /
                         Complex(1, frequency.damping / frequency.omega().real());
    blocks[0].push_back(over_density(-loss.imag(), {{*conductivity, 1}}));
    blocks[1].push_back(over_density(loss.real(), {{*conductivity, 1}}));
  }
  if (density && takes.density) {
    Monomial relative{1 / mean_density, std::vector<int>(count)};
    relative.powers[*density] = 1;
    blocks.push_back({relative});
  }
  return compose(parameter_values_map(space), polynomial_map(count, std::move(blocks)));
}

MappedPhysics HelmholtzMedium::at(Frequency frequency) const {
  const std::shared_ptr<const Physics> pde =
      std::make_shared<Helmholtz>(geometry_, frequency, takes_);
  return {takes_.density ? scale_rows(pde) : pde,
          compose(helmholtz_coefficients(space_, frequency, takes_), to_mesh_)};
}

}  // namespace pdeinv
