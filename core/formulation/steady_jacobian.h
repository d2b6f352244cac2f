#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/formulation/context.h"
#include "core/formulation/jacobian.h"
#include "core/formulation/propagator.h"

namespace pdeinv {

// Linearized (Born) modelling for sources of unit strength, with a band for each frequency:
//
//     u = A⁻¹q,    Jδm = −PA⁻¹(A′δm)u,    Jᵀy = −Re Σ G(u)ᴴA⁻ᴴPᵀy.
//
// It keeps the factorizations, and refers to `context`.
class SteadyJacobian final : public Jacobian {
 public:
  // Without `hold_fields`, u is solved for again in each product.
  SteadyJacobian(const std::vector<std::shared_ptr<const Physics>>& frequencies, Vector m,
                 Precision precision, bool hold_fields, Context& context);

  Data predict(Index band) const;  // Pu

  const Layout& layout() const override { return layout_; }
  Eigen::MatrixXd scatter(Index band, const Vector& dm) const override;
  Eigen::MatrixXd images(Index band, std::span<const Probe> probes) const override;

 private:
  struct Frequency {
    std::shared_ptr<const Physics> physics;
    std::optional<Propagator> a;
    Imaging imaging;
    Eigen::MatrixXcd u;  // If the fields are held: shot after shot, for picking some.
  };

  Fields fields(const Frequency& frequency, const std::vector<Index>& shots) const;
  // The probes must be one, or else fit in one panel together.
  Eigen::MatrixXd image_together(const Frequency& frequency, std::span<const Probe> probes) const;

  Vector m_;
  Context& context_;
  std::vector<Frequency> frequencies_;
  Layout layout_;
};

}  // namespace pdeinv
