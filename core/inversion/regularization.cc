#include "core/inversion/regularization.h"

namespace pdeinv {
namespace {

class Regularizer final : public Objective {
 public:
  Regularizer(const Problem& problem, const Regularization& weights)
      : d_(problem.space.differences),
        cell_(problem.space.cell_of_difference),
        prior_(problem.prior),
        weights_(weights) {}

  bool admits(const Vector& /*m*/) const override { return true; }

  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    const Vector slope = d_ * m;
    Evaluation result{.value = weights_.smoothness / 2 * slope.squaredNorm()};
    Vector stiffness = Vector::Constant(slope.size(), weights_.smoothness);
    Vector bend;  // ∇m·√β / (|∇m|² + ε²)^¾, for the exact Hessian.
    if (weights_.total_variation > 0) {
      const double epsilon = weights_.rounding;
      const Eigen::ArrayXd squares = per_cell(slope.cwiseAbs2());
      const Eigen::ArrayXd size = (squares + epsilon * epsilon).sqrt();
      result.value += weights_.total_variation * (squares / (size + epsilon)).sum();
      const Eigen::ArrayXd row_size = size(cell_);
      stiffness.array() += weights_.total_variation / row_size;
      if (curvature == Curvature::kExact) {
        bend = slope.array() * (weights_.total_variation / row_size.cube()).sqrt();
      }
    }
    result.gradient = d_.transpose() * stiffness.cwiseProduct(slope);
    if (weights_.prior_weight > 0) {
      result.value += weights_.prior_weight / 2 * (m - prior_).squaredNorm();
      result.gradient += weights_.prior_weight * (m - prior_);
    }
    result.hessian = [this, stiffness, bend](const Vector& dm) -> Vector {
      const Vector change = d_ * dm;
      Vector flux = stiffness.cwiseProduct(change);
      if (bend.size() > 0)
        flux -= bend.cwiseProduct(Vector(per_cell(bend.cwiseProduct(change))(cell_)));
      return d_.transpose() * flux + weights_.prior_weight * dm;
    };
    return result;
  }

 private:
  Vector per_cell(const Vector& rows) const {
    Vector sums = Vector::Zero(std::max(d_.rows(), d_.cols()));
    for (Index i = 0; i < rows.size(); ++i) sums[cell_[i]] += rows[i];
    return sums;
  }

  const RealSparseMatrix& d_;
  const Eigen::VectorXi& cell_;
  const Vector& prior_;
  Regularization weights_;
};

}  // namespace

std::unique_ptr<Objective> make_regularizer(const Problem& problem, const Regularization& weights) {
  return std::make_unique<Regularizer>(problem, weights);
}

}  // namespace pdeinv
