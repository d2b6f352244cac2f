#include "core/physics/helmholtz/medium.h"

#include <numbers>
#include <utility>

#include "core/physics/scaled_rows.h"

namespace pdeinv {

HelmholtzMedium::HelmholtzMedium(std::shared_ptr<const ParameterSpace> space,
                                 const Positions& sources, const Positions& receivers,
                                 const Helmholtz::Options& options)
    : space_(std::move(space)),
      takes_{.loss = space_->find("quality") || space_->find("conductivity")} {
  Vector held_buoyancy;
  if (const auto index = space_->find("density")) {
    const Parameter& density = space_->parameters()[*index];
    mean_density_ = density.initial.mean();
    takes_.density = !density.is_held;
    if (density.is_held) held_buoyancy = mean_density_ / density.initial.array();
  }
  geometry_ = std::make_shared<Helmholtz::Geometry>(space_->grid(), sources, receivers, options,
                                                    held_buoyancy);
  to_mesh_ = interpolation_map(geometry_->padding());
}

double HelmholtzMedium::loss_per_conductivity(double hertz) {
  constexpr double kVacuumPermeability = 1.25663706e-6;  // H/m
  return 1e6 * kVacuumPermeability / (2 * std::numbers::pi * hertz);
}

// With ρ relative to its mean:  Re s = m(1 − 1/4Q²)/ρ,  Im s = (m/Q + σμ₀/ω)/ρ.
ModelMap HelmholtzMedium::to_coefficients(double hertz) const {
  const auto count = static_cast<int>(space_->parameters().size());
  if (count == 1) return parameter_values_map(space_);
  const auto density = space_->find("density");
  const auto over_density = [&](double coefficient,
                                std::initializer_list<std::pair<int, int>> powers) {
    Monomial term{mean_density_ * coefficient, std::vector<int>(count)};
    for (const auto& [parameter, power] : powers) term.powers[parameter] = power;
    if (density) term.powers[*density] = -1;
    return term;
  };
  std::vector<std::vector<Monomial>> blocks(takes_.loss ? 2 : 1);
  blocks[0].push_back(over_density(1, {{0, 1}}));
  if (const auto quality = space_->find("quality")) {
    blocks[0].push_back(over_density(-0.25, {{0, 1}, {*quality, 2}}));
    blocks[1].push_back(over_density(1, {{0, 1}, {*quality, 1}}));
  }
  if (const auto conductivity = space_->find("conductivity"))
    blocks[1].push_back(over_density(loss_per_conductivity(hertz), {{*conductivity, 1}}));
  if (density && takes_.density) {
    Monomial relative{1 / mean_density_, std::vector<int>(count)};
    relative.powers[*density] = 1;
    blocks.push_back({relative});
  }
  return compose(parameter_values_map(space_), polynomial_map(count, std::move(blocks)));
}

MappedPhysics HelmholtzMedium::at(double hertz) const {
  const std::shared_ptr<const Physics> pde = std::make_shared<Helmholtz>(geometry_, hertz, takes_);
  return {takes_.density ? scale_rows(pde) : pde, compose(to_coefficients(hertz), to_mesh_)};
}

}  // namespace pdeinv
