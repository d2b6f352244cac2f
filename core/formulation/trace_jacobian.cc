#include <utility>

#include "core/formulation/trace_survey.h"

namespace pdeinv {

class TraceFit::Derivative final : public Jacobian {
 public:
  Derivative(TraceFit fit, const Vector& m)
      : fit_(std::move(fit)),
        solver_(fit_.survey_.evolution->at(m, fit_.context_.poll)),
        model_size_(m.size()),
        samples_(fit_.survey_.sampling.samples),
        receivers_(fit_.survey_.weights.rows()),
        layout_{.shots = fit_.survey_.shots(),
                .values = receivers_ * samples_,
                .shape = {fit_.survey_.shots(), receivers_, samples_}} {}

  const Layout& layout() const override { return layout_; }

  Eigen::MatrixXd scatter(Index /*band*/, const Vector& dm) const override {
    Eigen::MatrixXd change(layout_.values, layout_.shots);
    for_each_index(layout_.shots, [&](Index shot) {
      solver_->pull_back(fit_.shot(shot), &dm, [&](const Traces& scattered) -> Traces {
        change.col(shot) = fit_.weigh(shot, scattered).reshaped();
        return Traces::Zero(samples_, receivers_);
      });
    });
    fit_.context_.pde_solves += 3;
    return change;
  }

  Eigen::MatrixXd images(Index /*band*/, std::span<const Probe> probes) const override {
    Eigen::MatrixXd images(model_size_, std::ssize(probes));
    for_each_index(images.cols(), [&](Index i) {
      const Probe& probe = probes[i];
      images.col(i) = ordered_sum(std::ssize(probe.shots), model_size_, [&](Index k) {
        const Index shot = probe.shots[k];
        const auto respond = [&](const Traces& /*predicted*/) {
          return fit_.weigh_transposed(shot, probe.values.col(k).reshaped(samples_, receivers_));
        };
        return solver_->pull_back(fit_.shot(shot), nullptr, respond).gradient;
      });
    });
    Index shots = 0;
    for (const Probe& probe : probes) shots += std::ssize(probe.shots);
    fit_.context_.pde_solves += 2 * (1 + (shots - 1) / layout_.shots);
    return images;
  }

 private:
  TraceFit fit_;
  std::unique_ptr<const Evolution::Solver> solver_;
  Index model_size_;
  Index samples_;
  Index receivers_;
  Layout layout_;
};

std::shared_ptr<const Jacobian> TraceFit::jacobian(const Vector& m) const {
  return std::make_shared<Derivative>(*this, m);
}

// Only noise in the band of the waves can be mistaken for them, so its level is measured there.
// That band has two independent numbers for each period of its highest frequency.
LinearizedMisfit TraceFit::linearize(const Vector& m) const {
  LinearizedMisfit result{jacobian(m)};
  const Jacobian::Layout& layout = result.jacobian->layout();
  const double interval = survey_.sampling.interval;
  const std::vector<Traces> predicted = predict(m);
  result.residual.resize(layout.size());
  result.is_fitted.resize(layout.size());
  double noise_energy = 0;
  double data_energy = 0;
  double independent = 0;
  for (Index shot = 0; shot < layout.shots; ++shot) {
    const Traces data = weigh(shot, survey_.data[shot]);
    const Traces residual = data - weigh(shot, predicted[shot]);
    const Traces kept = mute(shot, Traces::Ones(data.rows(), data.cols()));
    result.residual.segment(shot * layout.values, layout.values) = residual.reshaped();
    // A filter spreads a trace over its muted samples.
    result.is_fitted.segment(shot * layout.values, layout.values) =
        (kept.colwise().maxCoeff().array() > 0).replicate(data.rows(), 1).reshaped();
    if (data.isZero(0)) continue;
    const double hertz = highest_frequency(data, interval);
    noise_energy += band_pass(residual, interval, {.high = hertz}).squaredNorm();
    data_energy += data.squaredNorm();
    independent +=
        std::max(1.0, 2 * hertz * interval *
                          static_cast<double>((kept.array() > 1e-6 * kept.maxCoeff()).count()));
  }
  result.noise = std::sqrt(noise_energy / std::max(independent, 1.0));
  result.signal = std::sqrt(data_energy / std::max(independent, 1.0));
  return result;
}

}  // namespace pdeinv
