#include "core/formulation/formulation.h"

namespace pdeinv {

const Fields* Formulation::field_shift() const {
  return options_.shift && options_.shift->field.size() > 0 ? &options_.shift->field : nullptr;
}

Data Formulation::shifted_data() const {
  if (!options_.shift || options_.shift->data.size() == 0) return experiment().data;
  return experiment().data + options_.shift->data;
}

std::shared_ptr<Residuals> Formulation::blank_residuals() const {
  const Index sources = experiment().source_count();
  return std::make_shared<Residuals>(
      Residuals{Fields::Zero(options_.shift ? physics().unknowns() : 0, sources),
                Data(physics().receiver_count(), sources)});
}

Vector Formulation::gradient_and_illumination(const Vector& m, const Fields& u,
                                              const Fields& v) const {
  Vector both(2 * m.size());
  both << physics().correlate(m, u, v), physics().illumination(m, u);
  return both;
}

void Formulation::conclude(const Vector& sums, std::shared_ptr<const Residuals> residuals,
                           Evaluation& result) const {
  const bool reduced = std::isinf(options_.lambda);
  const Eigen::MatrixXd& w = experiment().weights;
  result.gradient = sums.head(sums.size() / 2);
  result.illumination = (reduced ? 1 : options_.lambda) * sums.tail(sums.size() / 2);
  if (options_.shift && options_.shift->data.size() > 0) {
    result.squared_misfit = (residuals->data - options_.shift->data).cwiseProduct(w).squaredNorm();
    result.value -= options_.shift->data.cwiseProduct(w).squaredNorm() / 2;
  } else {
    result.squared_misfit = residuals->data.cwiseProduct(w).squaredNorm();
  }
  if (const Fields* b = field_shift()) {
    result.squared_residual = (residuals->field - *b).squaredNorm();
    result.value -= options_.lambda * b->squaredNorm() / 2;
  }
  result.residuals = {std::move(residuals)};
  context_.pde_solves += reduced ? 2 : 1;
}

}  // namespace pdeinv
