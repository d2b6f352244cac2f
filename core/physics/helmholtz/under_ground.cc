#include "core/physics/helmholtz/under_ground.h"

#include "core/physics/elements/element_physics.h"
#include "core/physics/helmholtz/medium.h"

namespace pdeinv {
namespace {

// From Re s, Im s if there is loss, and ρ if there is one, to Re s, 1/ρ and Im s.
ModelMap to_form_coefficients(Helmholtz::Takes takes) {
  const int blocks = 1 + (takes.loss ? 1 : 0) + (takes.density ? 1 : 0);
  Monomial buoyancy{1, std::vector<int>(blocks)};
  if (takes.density) buoyancy.powers.back() = -1;
  std::vector<std::vector<Monomial>> values{{{1, {1}}}, {buoyancy}};
  if (takes.loss) values.push_back({{1, {0, 1}}});
  return polynomial_map(blocks, values);
}

SparseMatrix sample_form(const ElementForm& form, const Positions& points, const Vector& factors) {
  SparseEntries rows;
  for (Index i = 0; i < points.rows(); ++i)
    rows.add_row(i, form.sampling(points(i, 0), points(i, 1), kScalarValue.front()), factors[i]);
  return rows.matrix(points.rows(), form.unknowns());
}

}  // namespace

std::shared_ptr<const Physics> make_helmholtz_under_ground(
    const std::shared_ptr<const ParameterSpace>& space, const StratumMesh& mesh,
    const Positions& sources, const Positions& receivers, Frequency frequency) {
  const auto density = space->find("density");
  const Helmholtz::Takes takes{space->find("quality") || space->find("conductivity"),
                               density.has_value()};
  const Complex omega = frequency.omega() / 1000.0;  // So that ω²s is in 1/m².
  const Stratum& earth = mesh.stratum();
  Vector scales = energy_scales(
      mesh, std::norm(omega) * space->parameters().front().initial(earth.nearest_members()).mean());
  SparseEntries constant;
  hold_top_at_zero(mesh, 0, scales, constant);
  const ElementForm form(mesh, 1, {{kScalarValue, omega * omega}, {kScalarGradient, -1}},
                         takes.loss ? 1 : 0, scales);

  Vector buoyancy = Vector::Ones(sources.rows());
  if (density) {
    const Vector& initial = space->parameters()[*density].initial;
    const Vector in_earth = initial(earth.nearest_members());
    buoyancy = initial.mean() / (linear_interpolation(space->grid(), sources) * in_earth).array();
  }
  const auto pde = std::make_shared<ElementPhysics>(
      form, constant.matrix(form.unknowns(), form.unknowns()),
      Physics::Layout{sample_form(form, receivers, Vector::Ones(receivers.rows())),
                      sample_form(form, sources, buoyancy), form.coordinates()});
  const ModelMap to_points = compose(helmholtz_coefficients(space, frequency, takes),
                                     interpolation_map(form.averaging() * earth.extension()));
  // The equation has been divided by ρ, which must not make its residual smaller.
  const auto by_density = [space, density, pde]() -> ModelMap {
    if (!density || space->parameters()[*density].is_held) return {};
    const auto blocks = static_cast<int>(space->parameters().size());
    Monomial relative{1 / space->parameters()[*density].initial.mean(), std::vector<int>(blocks)};
    relative.powers[*density] = 1;
    const ElementForm& own = pde->form();
    return compose(compose(parameter_values_map(space), polynomial_map(blocks, {{relative}})),
                   interpolation_map(own.node_averaging() * own.mesh().stratum().extension()));
  };
  return std::make_shared<MappedPhysics>(pde, compose(to_points, to_form_coefficients(takes)),
                                         by_density);
}

}  // namespace pdeinv
