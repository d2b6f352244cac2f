#pragma once

#include <algorithm>
#include <cmath>

#include "core/types.h"

namespace pdeinv {
namespace pivot_block {

// ab, without the library's recovery from infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline double times(double a, double b) { return a * b; }

// Either value of 1/√z.
inline Complex inverse_root(Complex z) {
  const double size = std::sqrt(z.real() * z.real() + z.imag() * z.imag());
  const double scale = 1 / (size * std::sqrt(2 * (size + std::abs(z.real()))));
  const double larger = size + std::abs(z.real());
  return scale * (z.real() >= 0 ? Complex(larger, -z.imag()) : Complex(z.imag(), -larger));
}

inline double inverse_root(double x) { return 1 / std::sqrt(std::abs(x)); }

}  // namespace pivot_block

// U = R⁻¹, where the p × p block F is RᵀSR (or RᴴR) and R is upper triangular. Overwrites F, and
// for real numbers writes S to `signs`. False if a pivot is zero, or if a Hermitian F is not
// positive definite.
template <typename Scalar>
bool invert_cholesky_factor(Index p, Scalar* f, Index f_stride, Scalar* u, Index u_stride,
                            double* signs, bool hermitian) {
  using pivot_block::times;
  bool regular = true;
  for (Index k = 0; k < p; ++k) {
    Scalar* r = f + k * f_stride;
    const Scalar scale =
        hermitian ? 1 / std::sqrt(std::real(r[k])) : pivot_block::inverse_root(r[k]);
    regular = regular && std::isfinite(std::real(scale) + std::imag(scale));
    double sign = 1;
    if constexpr (std::is_same_v<Scalar, double>) sign = signs[k] = std::copysign(1, r[k]);
    for (Index j = 0; j < p; ++j) u[k * u_stride + j] = j == k ? scale : Scalar{};
    for (Index j = k + 1; j < p; ++j) r[j] = times(r[j], sign * scale);
    for (Index i = k + 1; i < p; ++i) {
      const Scalar multiplier = hermitian ? Eigen::numext::conj(r[i]) : sign * r[i];
      for (Index j = i; j < p; ++j) f[i * f_stride + j] -= times(multiplier, r[j]);
    }
  }
  for (Index i = p - 2; i >= 0; --i) {
    Scalar* row = u + i * u_stride;
    for (Index k = i + 1; k < p; ++k) {
      const Scalar multiplier = times(row[i], f[i * f_stride + k]);
      for (Index j = k; j < p; ++j) row[j] -= times(multiplier, u[k * u_stride + j]);
    }
  }
  return regular;
}

}  // namespace pdeinv
