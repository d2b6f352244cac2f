#include "core/inversion/regularization.h"

namespace pdeinv {
namespace {

class Smoothness final : public Objective {
 public:
  Smoothness(const RealSparseMatrix& differences, double alpha) : d_(differences), alpha_(alpha) {}

  bool admits(const Vector& /*m*/) const override { return true; }

  Evaluation evaluate(const Vector& m, Curvature /*curvature*/) override {
    const LinearMap hessian = [this](const Vector& dm) -> Vector {
      return alpha_ * (d_.transpose() * (d_ * dm));
    };
    return {
        .value = alpha_ / 2 * (d_ * m).squaredNorm(), .gradient = hessian(m), .hessian = hessian};
  }

 private:
  const RealSparseMatrix& d_;
  double alpha_;
};

}  // namespace

std::unique_ptr<Objective> make_smoothness(const RealSparseMatrix& differences, double alpha) {
  return std::make_unique<Smoothness>(differences, alpha);
}

}  // namespace pdeinv
