#pragma once

#include <memory>
#include <vector>

#include "core/formulation/team.h"
#include "core/physics/physics.h"

namespace pdeinv {

// The maps between sources, fields and receivers at one model. With a factorization, applying
// W = A⁻ᴴPᵀ by a solve that skips empty subtrees costs less than a product with it.
class Propagator {
 public:
  Propagator(const Physics& physics, const Vector& m, Factorizer& factorizer);

  // Stores W, so that record(), backpropagate() and gram() take no more solves.
  void hold_receiver_fields();

  // These take one panel of right-hand sides.
  Fields solve(Fields b, Side side = Side::kDirect) const;  // A⁻¹b, or A⁻ᴴb
  Data record(Fields b) const;                              // PA⁻¹b = Wᴴb
  Fields solve(const SparseFields& b, Side side = Side::kDirect) const;
  Data record(const SparseFields& b) const;
  Fields backpropagate(const Data& y) const;  // A⁻ᴴPᵀy = Wy

  // The same in single precision, which pays only if the factors are in that.
  bool is_single() const { return factors_->is_single() && !w_; }
  SingleFields solve_single(SingleFields b) const;
  SingleFields solve_single(const SparseFields& b) const;
  SingleFields backpropagate_single(const Data& y) const;

  // These take any number of columns, a panel at a time. The panels are divided among the ranks of
  // Context::crew.
  Fields solve_all(const Fields& b, Side side = Side::kDirect) const;
  Data record_all(const Fields& b) const;
  Data predict(const SparseMatrix& sources) const;  // PA⁻¹q, given qᵀ

  Data gram() const;                           // WᴴW
  Data apply_gram(const Data& y) const;        // WᴴWy
  double lambda_scale(const Vector& w) const;  // ‖wPA⁻¹‖₂²

 private:
  // The matrix whose panels are given by `part`.
  template <typename Matrix>
  Matrix join_panels(Index rows, Index count, const std::function<Matrix(Panel)>& part) const;

  const Physics& physics_;
  const Team* crew_;
  const Poll& poll_;
  std::shared_ptr<const Factorization> factors_;
  std::shared_ptr<const Fields> w_;
};

Index panel_width(const Physics& physics);

// Some columns of q·diag(c), given qᵀ.
SparseFields source_fields(const SparseMatrix& all, const Eigen::VectorXcd& c,
                           const std::vector<Index>& sources);
SparseFields source_fields(const SparseMatrix& all, const Eigen::VectorXcd& c, Panel panel);

// aₖᴴbₖ for each column k.
template <typename A, typename B>
Eigen::VectorXcd field_dots(const A& a, const B& b) {
  return a.conjugate().cwiseProduct(b).colwise().sum();
}

// Pᵀy
SparseFields inject(const Physics& physics, const Data& y);

// A matrix's columns in a panel.
template <typename Matrix>
auto columns(Matrix& matrix, Panel panel) {
  return matrix.middleCols(panel.first, panel.count);
}

}  // namespace pdeinv
