#include "core/linalg/pivoting_lu.h"

#include <Eigen/SparseLU>

namespace pdeinv {
namespace {

class PivotingLu final : public Factorization {
 public:
  explicit PivotingLu(const SparseMatrix& matrix) { lu_.compute(ColumnMajor(matrix)); }

  bool succeeded() const { return lu_.info() == Eigen::Success; }

  void solve(Fields& x, Side side) const override {
    const Eigen::MatrixXcd b = x;  // SparseLU works on columns.
    x = side == Side::kDirect ? Eigen::MatrixXcd(lu_.solve(b))
                              : Eigen::MatrixXcd(lu_.adjoint().solve(b));
  }

  std::size_t bytes() const override {
    return (lu_.nnzL() + lu_.nnzU()) * (sizeof(Complex) + sizeof(int));
  }

 private:
  using ColumnMajor = Eigen::SparseMatrix<Complex>;
  mutable Eigen::SparseLU<ColumnMajor> lu_;  // adjoint() changes nothing but is not const.
};

}  // namespace

std::unique_ptr<const Factorization> pivoting_lu(const SparseMatrix& matrix) {
  // SparseLU does not always survive a matrix with an empty row or column.
  const RealSparseMatrix sizes = matrix.cwiseAbs();
  const Vector ones = Vector::Ones(matrix.rows());
  if (Vector(sizes * ones).minCoeff() == 0 || Vector(sizes.transpose() * ones).minCoeff() == 0)
    return nullptr;
  auto lu = std::make_unique<PivotingLu>(matrix);
  if (!lu->succeeded()) return nullptr;
  return lu;
}

}  // namespace pdeinv
