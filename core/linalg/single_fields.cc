#include "core/linalg/single_fields.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/kernels.h"

namespace pdeinv {
namespace {

#if defined(__x86_64__)
constexpr std::uint64_t kFlushBits = 0x8040;  // For results and for operands.
std::uint64_t control_register() { return __builtin_ia32_stmxcsr(); }
void set_control_register(std::uint64_t bits) { __builtin_ia32_ldmxcsr(bits); }
#elif defined(__aarch64__)
constexpr std::uint64_t kFlushBits = 1 << 24;
std::uint64_t control_register() {
  std::uint64_t bits = 0;
  asm volatile("mrs %0, fpcr" : "=r"(bits));
  return bits;
}
void set_control_register(std::uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits)); }
#else
constexpr std::uint64_t kFlushBits = 0;
std::uint64_t control_register() { return 0; }
void set_control_register(std::uint64_t /*bits*/) {}
#endif

}  // namespace

Index SingleFields::padded(Index columns) {
  constexpr Index kLine = 64 / sizeof(std::complex<float>);
  return columns == 1 ? 1 : (columns + kLine - 1) / kLine * kLine;
}

SingleFields SingleFields::allocate(Index rows, Index columns, double unit) {
  return {allocate_fields_of<float>(rows, padded(columns)), columns, unit};
}

double unit_of(const Fields& x) { return power_of_two_near(largest_part(x.data(), x.size())); }

SingleFields narrowed(const Fields& x) {
  SingleFields y = SingleFields::allocate(x.rows(), x.cols(), unit_of(x));
  const double factor = 1 / y.unit;
  if (y.values.cols() == x.cols()) {
    parts_in(y.values, 0, x.size()) = (factor * parts_in(x, 0, x.size())).cast<float>();
    return y;
  }
  for (Index i = 0; i < x.rows(); ++i) {
    parts_in(y.values, i, x.cols()) = (factor * parts_in(x, i, x.cols())).cast<float>();
    y.values.row(i).tail(y.values.cols() - x.cols()).setZero();
  }
  return y;
}

Fields widened(const SingleFields& x) {
  Fields y = allocate_fields(x.values.rows(), x.columns);
  if (x.values.cols() == x.columns) {
    parts_in(y, 0, y.size()) = x.unit * parts_in(x.values, 0, y.size()).cast<double>();
    return y;
  }
  for (Index i = 0; i < y.rows(); ++i)
    parts_in(y, i, x.columns) = x.unit * parts_in(x.values, i, x.columns).cast<double>();
  return y;
}

std::pair<SingleFields, double> scaled_sum(double c, const SingleFields& x, const SparseFields& b) {
  const FlushToZero flush;
  const double unit = c * x.unit;
  SingleFields y = SingleFields::allocate(
      x.values.rows(), x.columns,
      power_of_two_near(std::max(std::abs(unit), largest_part(b.values.data(), b.values.size()))));
  const double squares = kernels::fastest().in_single.scale(
      2 * x.values.size(), static_cast<float>(unit / y.unit),
      reinterpret_cast<const float*>(x.values.data()), reinterpret_cast<float*>(y.values.data()));
  for (Index i = 0; i < b.values.rows(); ++i) {
    parts_in(y.values, b.rows[i], x.columns) +=
        (parts_in(b.values, i, x.columns) / y.unit).cast<float>();
  }
  return {std::move(y), unit * unit * squares};
}

FlushToZero::FlushToZero(bool is_wanted) : before_(control_register()) {
  if (is_wanted) set_control_register(before_ | kFlushBits);
}

FlushToZero::~FlushToZero() { set_control_register(before_); }

}  // namespace pdeinv
