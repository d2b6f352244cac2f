#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include <complex>
#include <functional>
#include <stdexcept>

namespace pdeinv {

using Index = Eigen::Index;
using Complex = std::complex<double>;

// A model, or a gradient or direction in model space.
using Vector = Eigen::VectorXd;

// A panel of states: one row per node and one column per source, the source index fastest.
template <typename Real>
using FieldsOf = Eigen::Matrix<std::complex<Real>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Fields = FieldsOf<double>;

// Values at receivers: one row per receiver and one column per source.
using Data = Eigen::MatrixXcd;

using SparseMatrix = Eigen::SparseMatrix<Complex, Eigen::RowMajor>;
using RealSparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

inline SparseMatrix sparse_identity(Index size) {
  SparseMatrix identity(size, size);
  identity.setIdentity();
  return identity;
}

// x ↦ Hx in model space.
using LinearMap = std::function<Vector(const Vector&)>;

// Called often during long work, from any thread. It may block, or throw to abandon the work.
using Poll = std::function<void()>;

// The input was well formed but has no answer in floating point, such as a singular operator.
class NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// An iteration missed its tolerance. Unlike a NumericalError, it is never taken for a bad step.
class ConvergenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace pdeinv
