#include "core/physics/elastic/medium.h"

#include <utility>

namespace pdeinv {
namespace {

using Polynomial = std::vector<Monomial>;

// coefficient·Π (block ^ power)
Monomial product_of(double coefficient, std::initializer_list<std::pair<int, int>> powers) {
  Monomial term{coefficient};
  for (const auto& [block, power] : powers) {
    term.powers.resize(std::max<std::size_t>(term.powers.size(), block + 1));
    term.powers[block] = power;
  }
  return term;
}

}  // namespace

ElasticMedium::ElasticMedium(std::shared_ptr<const ParameterSpace> space, ElasticStrata strata,
                             bool is_sh)
    : space_(std::move(space)),
      strata_(std::move(strata)),
      is_sh_(is_sh),
      typical_modulus_(density(*strata_.rock()).mean() *
                       initial(is_sh ? "vs" : "vp", *strata_.rock()).cwiseAbs2().mean()),
      to_rock_(
          compose(parameter_values_map(space_), interpolation_map(strata_.rock()->extension()))),
      to_compliances_(to_compliances()) {}

Vector ElasticMedium::initial(const char* name, const Stratum& stratum) const {
  return space_->parameters()[space_->find(name).value()].initial(stratum.nearest_members());
}

Monomial ElasticMedium::modulus(double coefficient, const char* speed) const {
  return product_of(coefficient,
                    {{space_->find("density").value(), 1}, {space_->find(speed).value(), 2}});
}

MeshDesigner ElasticMedium::mesh_designer(MeshRules rules) const {
  const auto body = [&](const std::shared_ptr<const Stratum>& stratum, const char* slowest) {
    return MeshDesigner::Body{stratum, initial(slowest, *stratum),
                              initial(is_sh_ ? "vs" : "vp", *stratum).maxCoeff()};
  };
  std::vector<MeshDesigner::Body> bodies;
  if (has_water()) bodies.push_back(body(strata_.water(), "vp"));
  bodies.push_back(body(strata_.rock(), "vs"));
  bodies.back().has_surface_waves = rules.free_surface || strata_.water();
  if (strata_.water() && is_sh_) rules.free_surface = true;
  return {bodies, rules};
}

ModelMap ElasticMedium::to_compliances() const {
  std::vector<Polynomial> moduli{{modulus(1, "vs")}};
  if (!is_sh_) moduli.insert(moduli.begin(), {modulus(1, "vp"), modulus(-1, "vs")});
  std::vector<Polynomial> inverses(moduli.size());
  for (int i = 0; i < std::ssize(moduli); ++i) inverses[i] = {product_of(1, {{i, -1}})};
  for (const char* name : {"density", "quality"}) {
    const auto parameter = space_->find(name);
    if (!parameter) continue;
    inverses.push_back({product_of(1, {{static_cast<int>(moduli.size()), 1}})});
    moduli.push_back({product_of(1, {{*parameter, 1}})});
  }
  const auto blocks = static_cast<int>(moduli.size());
  return compose(
      compose(to_rock_, polynomial_map(static_cast<int>(space_->parameters().size()), moduli)),
      polynomial_map(blocks, inverses));
}

// A compliance s and q = 1/Q give the modulus (1 − q²/4 − iq)/s.
ModelMap ElasticMedium::rock_coefficients(const RealSparseMatrix& averaging) const {
  const int density = is_sh_ ? 1 : 2;
  const int q = density + 1;
  std::vector<Polynomial> blocks(density);
  blocks.push_back({product_of(1, {{density, 1}})});
  for (int i = 0; i < density; ++i) {
    blocks[i].push_back(product_of(1, {{i, -1}}));
    if (!has_loss()) continue;
    blocks[i].push_back(product_of(-0.25, {{i, -1}, {q, 2}}));
    blocks.push_back({product_of(-1, {{i, -1}, {q, 1}})});
  }
  return compose(compose(to_compliances_, interpolation_map(averaging)),
                 polynomial_map(has_loss() ? q + 1 : q, std::move(blocks)));
}

ModelMap ElasticMedium::bulk_moduli(const RealSparseMatrix& averaging) const {
  return compose(compose(to_rock_, interpolation_map(averaging)),
                 polynomial_map(static_cast<int>(space_->parameters().size()),
                                {{modulus(1, "vp"), modulus(-4.0 / 3, "vs")}}));
}

ModelMap ElasticMedium::row_weights(const RealSparseMatrix& averaging) const {
  const auto blocks = static_cast<int>(space_->parameters().size());
  Monomial compliance{1, std::vector<int>(blocks)};
  for (const char* name : {"density", "vs", is_sh_ ? "vs" : "vp"}) {
    --compliance.powers[space_->find(name).value()];
    compliance.coefficient *= initial(name, *strata_.rock()).mean();
  }
  return compose(compose(to_rock_, polynomial_map(blocks, {{compliance}})),
                 interpolation_map(averaging));
}

Eigen::VectorXcd ElasticMedium::loss_factors(const Stratum& stratum) const {
  if (!has_loss()) return Eigen::VectorXcd::Ones(space_->cell_count());
  return (1.0 - Complex(0, 0.5) * initial("quality", stratum).array()).square();
}

Eigen::VectorXcd ElasticMedium::water_compliance() const {
  const Stratum& water = *strata_.water();
  return (density(water).array() * initial("vp", water).array().square() *
          loss_factors(water).array())
      .inverse();
}

}  // namespace pdeinv
