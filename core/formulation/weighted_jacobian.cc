#include "core/formulation/weighted_jacobian.h"

#include <array>
#include <utility>

#include "core/formulation/propagator.h"

namespace pdeinv {

WeightedJacobian::WeightedJacobian(std::shared_ptr<const Jacobian> plain, std::vector<Band> bands,
                                   const FitOptions& fit)
    : plain_(std::move(plain)), bands_(std::move(bands)), fit_(fit) {
  if (fit.estimation != SourceEstimation::kPerFrequency) return;
  for (const Band& band : bands_) {
    const Data y = band.gains.conjugate().cwiseProduct(band.fitted);
    const std::array probes{whole_band(to_parts(y)), whole_band(to_parts(Complex(0, 1) * y))};
    shared_images_.push_back(plain_->images(std::ssize(shared_images_), probes));
  }
}

Data WeightedJacobian::project(const Band& band, const std::vector<Index>& shots, Data t) const {
  if (band.fitted.size() == 0) return t;
  const Data fitted = band.fitted(Eigen::all, shots);
  if (fit_.misfit == Misfit::kPhase) {
    const Eigen::ArrayXXcd turn = Complex(0, 1) * fitted.array().sign();
    t = turn * (turn.conjugate() * t.array()).real();
  }
  if (fit_.estimation == SourceEstimation::kPerShot) {
    t -= fitted *
         estimate_per_source(fit_.estimation, field_dots(fitted, t), fitted.colwise().squaredNorm())
             .asDiagonal();
  }
  return t;
}

Complex WeightedJacobian::shared_weight(const Band& band, const std::vector<Index>& shots,
                                        const Data& t) const {
  const double energy = band.fitted.squaredNorm();
  return energy > 0 ? field_dots(Data(band.fitted(Eigen::all, shots)), t).sum() / energy : 0;
}

Eigen::MatrixXd WeightedJacobian::scatter(Index band, const Vector& dm) const {
  const Band& own = bands_[band];
  const Probe all = whole_band(plain_->scatter(band, dm));
  Data t = project(own, all.shots, own.gains.cwiseProduct(from_parts(all.values)));
  if (!shared_images_.empty()) t -= shared_weight(own, all.shots, t) * own.fitted;
  return to_parts(t);
}

Eigen::MatrixXd WeightedJacobian::images(Index band, std::span<const Probe> probes) const {
  const Band& own = bands_[band];
  std::vector<Probe> weighted;
  Eigen::VectorXcd shared = Eigen::VectorXcd::Zero(std::ssize(probes));
  for (const Probe& probe : probes) {
    const Data y = project(own, probe.shots, from_parts(probe.values));
    if (!shared_images_.empty()) shared[std::ssize(weighted)] = shared_weight(own, probe.shots, y);
    const Data gains = own.gains(Eigen::all, probe.shots);
    weighted.push_back({probe.shots, to_parts(gains.conjugate().cwiseProduct(y))});
  }
  Eigen::MatrixXd images = plain_->images(band, weighted);
  if (!shared_images_.empty()) images -= shared_images_[band] * to_parts(shared.transpose());
  return images;
}

}  // namespace pdeinv
