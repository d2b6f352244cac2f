#include "core/physics/helmholtz/coarse_meshes.h"

#include <algorithm>
#include <utility>

#include "core/model/coarsening.h"

namespace pdeinv {
namespace {

// A mesh of its own costs a solve on the model's grid, and stations that lie between its nodes. So
// it must have no more than this share of the unknowns.
constexpr double kMostMeshShare = 0.8;
constexpr int kLeastLayerCells = 6;

class HelmholtzMeshes final : public CoarseMeshes {
 public:
  HelmholtzMeshes(std::shared_ptr<const ParameterSpace> space, Positions sources,
                  Positions receivers, const Helmholtz::Options& options)
      : space_(std::move(space)),
        sources_(std::move(sources)),
        receivers_(std::move(receivers)),
        options_(options) {}

  double shortest_wavelength(Frequency frequency, const Vector& m) const override {
    return 2 * std::numbers::pi / std::sqrt(squared_wavenumbers(frequency, m).maxCoeff());
  }

  std::shared_ptr<const Physics> physics(Frequency frequency, const Vector& m,
                                         double points_per_wavelength) const override {
    const Grid mesh =
        coarsened(space_->grid(), shortest_wavelength(frequency, m) / points_per_wavelength);
    // Wider cells make the layers thicker, so fewer will do.
    Helmholtz::Options options = options_;
    const double widening = mesh.spacing.back() / space_->grid().spacing.back();
    options.layer_cells =
        std::clamp(static_cast<int>(std::ceil(options_.layer_cells / widening)),
                   std::min(kLeastLayerCells, options_.layer_cells), options_.layer_cells);
    if (mesh.shape == space_->grid().shape ||
        unknowns_of(mesh, options) > kMostMeshShare * unknowns_of(space_->grid(), options_))
      return nullptr;
    // With x = (kh)², weights that are exact at x₀ leave the speed wrong in proportion to x(x₀ −
    // x). The sum of its squares is least at Σx³/Σx².
    const Eigen::ArrayXd k_squared = squared_wavenumbers(frequency, m);
    options.averaging =
        HelmholtzStencil::Averaging::exact_at(std::pow(std::ranges::max(mesh.spacing), 2) *
                                              k_squared.cube().sum() / k_squared.square().sum());
    return std::make_shared<MappedPhysics>(
        HelmholtzMedium(space_, mesh, sources_, receivers_, options).at(frequency));
  }

 private:
  // |k|² in 1/m². A conductor shortens the waves, and makes them die out within a short way.
  Eigen::ArrayXd squared_wavenumbers(Frequency frequency, const Vector& m) const {
    Eigen::ArrayXd kappa = space_->values(m, 0);
    if (const auto conductivity = space_->find("conductivity")) {
      const Eigen::ArrayXd loss = HelmholtzMedium::loss_per_conductivity(frequency.hertz) *
                                  space_->values(m, *conductivity);
      kappa = (kappa.square() + loss.square()).sqrt();
    }
    return std::norm(frequency.omega() / 1000.0) * kappa;
  }

  static double unknowns_of(const Grid& grid, const Helmholtz::Options& options) {
    double count = 1;
    for (const Index extent : grid.shape)
      count *= static_cast<double>(extent + 2L * options.layer_cells);
    return count;
  }

  std::shared_ptr<const ParameterSpace> space_;
  Positions sources_;
  Positions receivers_;
  Helmholtz::Options options_;
};

}  // namespace

std::shared_ptr<const CoarseMeshes> make_helmholtz_meshes(
    std::shared_ptr<const ParameterSpace> space, Positions sources, Positions receivers,
    const Helmholtz::Options& options) {
  return std::make_shared<HelmholtzMeshes>(std::move(space), std::move(sources),
                                           std::move(receivers), options);
}

}  // namespace pdeinv
