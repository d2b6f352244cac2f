#include "core/physics/elastic/elastic.h"

#include <optional>
#include <utility>

#include "core/physics/elastic/gauges.h"
#include "core/physics/elements/element_physics.h"
#include "core/physics/mapped_physics.h"

namespace pdeinv {
namespace {

// The components of a displacement, in P-SV. SH has only the first.
constexpr int kDown = 0;
constexpr int kAcross = 1;

const Strain kDivergence{{kDown, Derivative::kZ}, {kAcross, Derivative::kX}};

// The norm of a gauge's row of A is one over this. So the gauge is all but exact in the penalty
// formulation, and the normal equations still lose only two digits.
constexpr double kGaugeSlack = 0.1;

// σ:∇u = (λ + μ)(∇·u)² + μ((∂ₓuₓ − ∂_z u_z)² + (∂_z uₓ + ∂ₓu_z)²). With all of the change of
// volume on the Gauss points, surface waves err half as much as with λ alone there.
ElementForm rock_form(const ElasticMedium& medium, const StratumMesh& mesh, Complex omega) {
  const Vector scales =
      energy_scales(mesh, std::norm(omega) * medium.density(mesh.stratum()).mean());
  const int lossy = medium.has_loss() ? 1 : 0;
  if (medium.is_sh())
    return {mesh, 1, {{kScalarGradient}, {kScalarValue, -omega * omega}}, lossy, scales};
  const std::vector<Strain> shears{{{kAcross, Derivative::kX}, {kDown, Derivative::kZ, -1}},
                                   {{kAcross, Derivative::kZ}, {kDown, Derivative::kX}}};
  const std::vector<Strain> displacements{{{kDown}}, {{kAcross}}};
  return {mesh,
          2,
          {{{kDivergence}, 1, true}, {shears}, {displacements, -omega * omega}},
          2 * lossy,
          scales};
}

// Interpolates values on the model's grid.
template <typename Values>
auto value_at(const Values& cells, const Grid& grid, const Positions& point) {
  typename Values::Scalar sum = 0;
  for (const auto& [row, height] : linear_weights(grid, 0, point(0))) {
    for (const auto& [column, width] : linear_weights(grid, 1, point(1)))
      sum += height * width * cells[row * grid.shape[1] + column];
  }
  return sum;
}

class ElasticAssembly {
 public:
  ElasticAssembly(std::shared_ptr<const ElasticMedium> medium,
                  const std::vector<StratumMesh>& meshes, bool free_surface, Complex omega)
      : medium_(std::move(medium)),
        grid_(medium_->strata().rock()->grid()),
        omega_(omega),
        rock_(rock_form(*medium_, meshes.back(), omega)),
        size_(rock_.unknowns()) {
    if (medium_->has_water()) add_water(meshes.front(), free_surface);
  }

  std::shared_ptr<const Physics> observe(const ElasticSurvey& survey) {
    SparseEntries sources;
    for (Index i = 0; i < survey.sources.rows(); ++i)
      add_source(survey.source, survey.sources.row(i), i, sources);
    SparseEntries receivers;
    const Complex rate = survey.motion == Motion::kVelocity       ? Complex(0, -1) * omega_
                         : survey.motion == Motion::kAcceleration ? -omega_ * omega_
                                                                  : 1;
    for (Index i = 0; i < survey.receivers.rows(); ++i) {
      const Positions point = survey.receivers.row(i);
      if (survey.components[i] == Component::kPressure) {
        add_pressure(point, i, receivers);
      } else {
        add_displacement(survey.components[i] == Component::kX ? kAcross : kDown, point, rate, i,
                         receivers);
      }
    }
    const Index gauges = std::ssize(gauge_neighbours_);
    const Index size = size_ + gauges;
    const auto pde = std::make_shared<ElementPhysics>(
        rock_, constant_.matrix(size, size),
        Physics::Layout{receivers.matrix(survey.receivers.rows(), size),
                        sources.matrix(survey.sources.rows(), size), coordinates()});
    auto physics = std::make_shared<MappedPhysics>(
        pde, medium_->rock_coefficients(rock_.averaging()),
        [medium = medium_, pde] { return medium->row_weights(pde->form().node_averaging()); });
    if (gauges == 0) return physics;
    return with_gauges(physics, gauge_strains_.matrix(gauges, size),
                       medium_->bulk_moduli(linear_interpolation(grid_, gauge_points_)));
  }

 private:
  // Its equation is divided by ω², which makes the coupling symmetric.
  void add_water(const StratumMesh& mesh, bool free_surface) {
    compliance_ = medium_->water_compliance();
    water_density_ = medium_->density(mesh.stratum());
    Vector scales = energy_scales(mesh, compliance_.real().mean());
    if (free_surface) hold_top_at_zero(mesh, size_, scales, constant_);
    const ElementForm& water = water_.emplace(
        mesh, 1,
        std::vector<FormTerm>{{kScalarValue, -1}, {kScalarGradient, 1.0 / (omega_ * omega_)}}, 1,
        scales);
    const RealSparseMatrix averaging = water.averaging();
    Vector c(3 * averaging.rows());
    c << averaging * compliance_.real(), (averaging * water_density_).cwiseInverse(),
        averaging * compliance_.imag();
    constant_.add_block(water.matrix(c, water.unknowns()), size_);
    size_ += water.unknowns();
    for (Index first = 0; first + 2 < mesh.columns(); first += 2) couple(water, first);
  }

  // −∫p u·n along the edge of one element on the sea bed, with n pointing into the rock.
  void couple(const ElementForm& water, Index first) {
    const StratumMesh& mesh = rock_.mesh();
    const Index bed = water.mesh().node_count() - mesh.columns();
    const Eigen::Vector3cd x = mesh.across().nodes().segment<3>(first);
    const Eigen::Vector3cd z(mesh.z(0, first), mesh.z(0, first + 1), mesh.z(0, first + 2));
    for (int point = 0; point < 3; ++point) {
      const Eigen::Vector3d values = shape_values(kBlendedRule.points[point]);
      const Eigen::Vector3cd slopes = shape_slopes(kBlendedRule.points[point]);
      const std::array normal{slopes.dot(x), -slopes.dot(z)};
      for (int pair = 0; pair < 9; ++pair) {
        const auto [p, p_scale] = water.unknown_at(bed + first + pair / 3, 0);
        for (const int component : {kDown, kAcross}) {
          const auto [u, u_scale] = rock_.unknown_at(first + pair % 3, component);
          const Complex entry = -kBlendedRule.weights[point] * values[pair / 3] * values[pair % 3] *
                                p_scale * u_scale * normal[component];
          constant_.add(u, rock_.unknowns() + p, entry);
          constant_.add(rock_.unknowns() + p, u, entry);
        }
      }
    }
  }

  bool is_in_water(const Positions& point, bool senses_pressure) const {
    return water_ && medium_->strata().has_in_water(point(0), point(1), senses_pressure);
  }

  void add_from_water(Derivative derivative, const Positions& point, Complex factor, Index row,
                      SparseEntries& rows) const {
    rows.add_row(row, water_.value().sampling(point(0), point(1), {{0, derivative}}), factor,
                 rock_.unknowns());
  }

  // In water, u = ∇p/ρω².
  void add_displacement(int component, const Positions& point, Complex factor, Index row,
                        SparseEntries& rows) const {
    if (!is_in_water(point, false))
      return rows.add_row(row, rock_.sampling(point(0), point(1), {{component}}), factor);
    add_from_water(component == kDown ? Derivative::kZ : Derivative::kX, point,
                   factor / (value_at(water_density_, grid_, point) * omega_ * omega_), row, rows);
  }

  // By reciprocity, a force has the weights of a displacement, and an explosion those of ∇·u.
  void add_source(ElasticSource kind, const Positions& point, Index row,
                  SparseEntries& rows) const {
    if (kind != ElasticSource::kExplosion)
      return add_displacement(kind == ElasticSource::kForceX ? kAcross : kDown, point, 1, row,
                              rows);
    if (is_in_water(point, true))
      return add_from_water(Derivative::kNone, point, -value_at(compliance_, grid_, point), row,
                            rows);
    rows.add_row(row, rock_.sampling(point(0), point(1), kDivergence), 1);
  }

  void add_pressure(const Positions& point, Index row, SparseEntries& rows) {
    if (is_in_water(point, true)) return add_from_water(Derivative::kNone, point, 1, row, rows);
    const NodeWeights divergence = rock_.sampling(point(0), point(1), kDivergence);
    double squares = 0;
    for (const auto& [unknown, weight] : divergence) squares += weight * weight;
    const double unit = kGaugeSlack * medium_->typical_modulus() * std::sqrt(squares);
    const Index gauge = gauge_points_.rows();
    gauge_strains_.add_row(gauge, divergence, value_at(rock_loss_, grid_, point) / unit);
    constant_.add(size_ + gauge, size_ + gauge, 1);
    rows.add(row, size_ + gauge, unit);
    gauge_points_.conservativeResize(gauge + 1, 2);
    gauge_points_.row(gauge) = point;
    gauge_neighbours_.push_back(divergence[divergence.size() / 4].first);
  }

  // The water's last row of nodes is the rock's first, and a gauge stands by an unknown it reads.
  Coordinates coordinates() const {
    Coordinates all(size_ + std::ssize(gauge_neighbours_), 2);
    all.topRows(rock_.unknowns()) = rock_.coordinates();
    if (water_) {
      const Eigen::RowVector2i shift(static_cast<int>(water_->mesh().rows()) - 1, 0);
      all.middleRows(rock_.unknowns(), water_->unknowns()) =
          water_->coordinates().rowwise() - shift;
    }
    for (Index i = 0; i < std::ssize(gauge_neighbours_); ++i)
      all.row(size_ + i) = all.row(gauge_neighbours_[i]);
    return all;
  }

  std::shared_ptr<const ElasticMedium> medium_;
  const Grid& grid_;
  Complex omega_;
  ElementForm rock_;
  Index size_;  // Without the gauges.
  SparseEntries constant_;

  std::optional<ElementForm> water_;
  // These three have a value for each cell of the grid.
  Eigen::VectorXcd compliance_;
  Vector water_density_;
  Eigen::VectorXcd rock_loss_ = medium_->loss_factors(*medium_->strata().rock());

  SparseEntries gauge_strains_;
  Positions gauge_points_;
  std::vector<Index> gauge_neighbours_;
};

}  // namespace

std::shared_ptr<const Physics> make_elastic(std::shared_ptr<const ElasticMedium> medium,
                                            const ElasticSurvey& survey,
                                            const std::vector<StratumMesh>& meshes,
                                            bool free_surface, Frequency frequency) {
  return ElasticAssembly(std::move(medium), meshes, free_surface, frequency.omega())
      .observe(survey);
}

}  // namespace pdeinv
