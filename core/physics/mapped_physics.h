#pragma once

#include <memory>
#include <utility>

#include "core/model/maps.h"
#include "core/physics/physics.h"

namespace pdeinv {

// A(f(x)): a PDE as a function of whatever its coefficients are made from.
class MappedPhysics : public Physics {
 public:
  MappedPhysics(std::shared_ptr<const Physics> pde, ModelMap to_coefficients,
                std::function<ModelMap()> make_row_weights = {})
      : pde_(std::move(pde)),
        map_(std::move(to_coefficients)),
        make_row_weights_(std::move(make_row_weights)) {}

  const Layout& layout() const override { return pde_->layout(); }
  bool admits(const Vector& x) const override;
  SparseMatrix matrix(const Vector& x) const override;
  std::shared_ptr<const Factorization> inverse(const Vector& x, const Factorize& factorize,
                                               const Poll& poll) const override;
  std::unique_ptr<const Factorization> iterative_inverse(const Vector& x,
                                                         const Poll& poll) const override;
  SparseMatrix derivative(const Vector& x, const Vector& dx) const override;
  Vector correlate(const Vector& x, const Fields& u, const Fields& v) const override;
  Vector correlate_second(const Vector& x, const Vector& dx, const Fields& u,
                          const Fields& v) const override;
  Vector illumination(const Vector& x, const Fields& u) const override;
  Imaging imaging(const Vector& x) const override;
  Part part(const std::vector<int>& wanted) const override;
  ModelMap row_weights() const override {
    return make_row_weights_ ? make_row_weights_() : ModelMap();
  }

 private:
  std::shared_ptr<const Physics> pde_;
  ModelMap map_;
  std::function<ModelMap()> make_row_weights_;
};

}  // namespace pdeinv
