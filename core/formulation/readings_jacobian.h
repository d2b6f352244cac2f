#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "core/formulation/jacobian.h"
#include "core/formulation/readings_fit.h"

namespace pdeinv {

// The derivative of ReadingsFit's e, with a band for each set of readings, and all readings as one
// shot. It refers to `context`.
class ReadingsJacobian final : public Jacobian {
 public:
  // With `stores_sensitivities`, several probes at once are taken from that matrix.
  ReadingsJacobian(std::shared_ptr<const EarthResponse> earth, std::vector<ReadingSet> sets,
                   const Vector& x, Precision precision, bool stores_sensitivities,
                   Context& context);

  const ReadingsFit& fit(Index band) const { return fits_[band]; }

  const Layout& layout() const override { return layout_; }
  Eigen::MatrixXd scatter(Index band, const Vector& dx) const override;
  Eigen::MatrixXd images(Index band, std::span<const Probe> probes) const override;

 private:
  std::shared_ptr<const EarthResponse> earth_;
  std::vector<ReadingSet> sets_;
  std::deque<ReadingsFit> fits_;
  Index model_size_;
  bool stores_sensitivities_;
  Context& context_;
  Layout layout_;
};

}  // namespace pdeinv
