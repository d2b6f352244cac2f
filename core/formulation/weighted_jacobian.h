#pragma once

#include <memory>
#include <vector>

#include "core/formulation/data_fit.h"
#include "core/formulation/jacobian.h"

namespace pdeinv {

// The Jacobian of complex data as a misfit sees them: Π(g ∘ Jδm). The orthogonal projection Π takes
// out what estimated source weights would absorb and, for the phase misfit, any change of
// amplitude.
class WeightedJacobian final : public Jacobian {
 public:
  // These are laid out like data.
  struct Band {
    Data gains;   // g
    Data fitted;  // The weighted prediction. It may be empty if nothing is taken out.
  };

  WeightedJacobian(std::shared_ptr<const Jacobian> plain, std::vector<Band> bands,
                   const FitOptions& fit = {});

  const Layout& layout() const override { return plain_->layout(); }
  Eigen::MatrixXd scatter(Index band, const Vector& dm) const override;
  Eigen::MatrixXd images(Index band, std::span<const Probe> probes) const override;

 private:
  // The part of Π that acts on each shot by itself.
  Data project(const Band& band, const std::vector<Index>& shots, Data t) const;
  // The multiple of the prediction in t, for a weight that all shots share.
  Complex shared_weight(const Band& band, const std::vector<Index>& shots, const Data& t) const;

  std::shared_ptr<const Jacobian> plain_;
  std::vector<Band> bands_;
  FitOptions fit_;
  // With a shared weight: for each band, the images of the prediction and of i times it.
  std::vector<Eigen::MatrixXd> shared_images_;
};

}  // namespace pdeinv
