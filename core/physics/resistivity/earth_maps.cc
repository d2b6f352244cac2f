#include "core/physics/resistivity/earth_maps.h"

#include "core/physics/mapped_physics.h"

namespace pdeinv {
namespace {

// A function of each cell's value alone, given with its derivative.
ModelMap cell_by_cell(const LinearMap& value, const LinearMap& slope) {
  return [=](const Vector& x) {
    const LinearMap scale = [slopes = slope(x)](const Vector& y) -> Vector {
      return slopes.cwiseProduct(y);
    };
    return MapPoint{.value = value(x),
                    .derivative = scale,
                    .adjoint = scale,
                    .diagonal = [scale](const Vector& d) { return scale(scale(d)); }};
  };
}

// The last cells get the mean of `water`. Both maps are affine.
ModelMap with_water(const ModelMap& earth, const ModelMap& water, Index cells) {
  return [=](const Vector& x) {
    const auto dry = std::make_shared<const MapPoint>(earth(x));
    const auto wet = std::make_shared<const MapPoint>(water(x));
    const auto fill = [cells](Vector all, const Vector& of_water) {
      all.tail(cells).setConstant(of_water.mean());
      return all;
    };
    const auto share = [cells, count = wet->value.size()](const Vector& y) -> Vector {
      return Vector::Constant(count, y.tail(cells).sum() / static_cast<double>(count));
    };
    return MapPoint{
        .value = fill(dry->value, wet->value),
        .is_admitted = dry->is_admitted && wet->is_admitted,
        .derivative =
            [=](const Vector& dx) { return fill(dry->derivative(dx), wet->derivative(dx)); },
        .adjoint = [=](const Vector& y) -> Vector {
          return dry->adjoint(y) + wet->adjoint(share(y));
        },
        .diagonal = [=](const Vector& d) -> Vector {
          return dry->diagonal(d) + wet->diagonal(share(d));
        }};
  };
}

ModelMap constant_map(double value, Index arguments) {
  const LinearMap back = [arguments](const Vector& /*y*/) { return Vector::Zero(arguments); };
  return [=](const Vector& /*x*/) {
    return MapPoint{.value = Vector::Constant(1, value),
                    .derivative = [](const Vector& /*dx*/) { return Vector::Zero(1); },
                    .adjoint = back,
                    .diagonal = back};
  };
}

}  // namespace

EarthMaps::EarthMaps(const EarthMesh& mesh, std::shared_ptr<const ParameterSpace> space,
                     double water_log_conductivity)
    : space_(std::move(space)) {
  const RealSparseMatrix averaging = mesh.averaging(space_->grid());
  zones_ = find_zones(averaging);
  to_mesh_ = interpolation_map(averaging);
  log_conductivity_ = compose(parameter_map(space_, 0), to_mesh_);
  if (mesh.water_cells == 0) return;
  const std::optional<int> water = space_->find(kWater);
  log_conductivity_ = with_water(
      log_conductivity_,
      water ? parameter_map(space_, *water)
            : constant_map(water_log_conductivity, space_->block_count() * space_->cell_count()),
      mesh.water_cells);
}

ModelMap EarthMaps::change(ReadingKind kind, const std::string& parameter) const {
  const std::optional<int> position = space_->find(parameter);
  if (!position) throw std::invalid_argument("the model has no parameter " + parameter);
  ModelMap own = parameter_map(space_, *position);
  if (kind == ReadingKind::kPhase) {
    own = compose(own, polynomial_map(1, {{{1 / kPerMille, {1}}}}));
  } else if (kind == ReadingKind::kChargeability) {
    own = compose(
        own, cell_by_cell(
                 [](const Vector& eta) -> Vector { return -(-eta / kPerMille).array().log1p(); },
                 [](const Vector& eta) -> Vector { return (kPerMille - eta.array()).inverse(); }));
  }
  return compose(own, to_mesh_);
}

std::shared_ptr<const Physics> in_log_conductivity(std::shared_ptr<const Resistivity> pde,
                                                   const EarthMaps& maps) {
  return std::make_shared<MappedPhysics>(std::move(pde),
                                         compose(maps.log_conductivity(), exponential_map()));
}

}  // namespace pdeinv
