#include "core/formulation/readings_fit.h"

namespace pdeinv {
namespace {

// A prediction may pass through zero, so below this ratio the logarithm goes on as a straight line.
constexpr double kLeastRatio = 0.05;

ModelMap own_map(const EarthResponse& earth, const ReadingSet& set) {
  return set.kind == ReadingKind::kResistance ? earth.maps().log_conductivity()
                                              : earth.maps().change(set.kind, set.parameter);
}

}  // namespace

bool ReadingsFit::admits(const EarthResponse& earth, const ReadingSet& set, const Vector& x) {
  return own_map(earth, set)(x).is_admitted && earth.maps().log_conductivity()(x).is_admitted;
}

ReadingsFit::ReadingsFit(const EarthResponse& earth, const ReadingSet& set, const Vector& x,
                         Context& context, Precision precision)
    : earth_(earth), set_(set), context_(context), to_cells_(own_map(earth, set)(x)) {
  const Vector base = earth.maps().log_conductivity()(x).value;
  solution_ = real_solution_ = earth.at_base(base, context, precision);
  const Eigen::ArrayXd at_base = solution_->fields.resistances().real();
  const auto values = set.values.array();
  if (set.kind == ReadingKind::kResistance) {
    predicted_ = at_base;
    compare_resistances(values, set.errors);
  } else if (set.kind == ReadingKind::kPhase) {
    solution_ = earth.at_change(base, to_cells_.value, context, precision);
    compare_phases();
  } else {
    solution_ = real_solution_ = earth.at_change(base + to_cells_.value, {}, context, precision);
    predicted_ = solution_->fields.resistances().real().array() / at_base;
    if (set.kind == ReadingKind::kRatio) {
      compare_resistances(at_base * values, set.errors);
    } else {
      predicted_ = kPerMille * (1 - predicted_.array());
      // A higher chargeability is a lower resistance.
      compare_resistances(at_base * (1 - values / kPerMille),
                          set.errors.array() / (values - kPerMille));
    }
  }
  for (Index i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) slopes_[i] = real_slopes_[i] = residuals_[i] = log_residuals_[i] = 0;
  }
}

void ReadingsFit::compare_resistances(const Vector& targets, const Vector& relative_errors) {
  const Eigen::ArrayXd ratios = solution_->fields.resistances().real().cwiseQuotient(targets);
  const Eigen::ArrayXd bounded = ratios.max(kLeastRatio);
  residuals_ = (ratios - 1) / relative_errors.array();
  log_residuals_ = (bounded.log() + ratios / bounded - 1) / relative_errors.array();
  real_slopes_ = (bounded * targets.array() * relative_errors.array()).inverse();
  slopes_ = real_slopes_;
}

void ReadingsFit::compare_phases() {
  const Eigen::ArrayXcd r = solution_->fields.resistances();
  direction_ = Complex(0, 1);
  predicted_ = -kPerMille * (r.imag() / r.real()).atan();
  residuals_ = log_residuals_ = (predicted_ - set_.values).cwiseQuotient(set_.errors);
  slopes_ = kPerMille * direction_ / (r * set_.errors.array());
  real_slopes_ =
      -kPerMille / (real_solution_->fields.resistances().real().array() * set_.errors.array());
}

Vector ReadingsFit::derivative(const Vector& dx) const {
  const Eigen::VectorXcd change = direction_ * to_cells_.derivative(dx);
  return slopes_.cwiseProduct(solution_->fields.derivative(change, context_.poll)).real();
}

Vector ReadingsFit::adjoint(const Vector& y) const {
  return to_cells_.adjoint(
      (direction_ * solution_->fields.adjoint(slopes_.cwiseProduct(y), context_.poll)).real());
}

Vector ReadingsFit::stored_normal_product(const Vector& weights, const Vector& dx) const {
  context_.poll();
  return to_cells_.adjoint(earth_.sensitivities(*real_solution_, context_.poll)
                               .normal_product(weights.cwiseProduct(real_slopes_.cwiseAbs2()),
                                               to_cells_.derivative(dx)));
}

Vector ReadingsFit::stored_adjoint(const Vector& y) const {
  return to_cells_.adjoint(
      earth_.sensitivities(*real_solution_, context_.poll).adjoint(real_slopes_.cwiseProduct(y)));
}

}  // namespace pdeinv
