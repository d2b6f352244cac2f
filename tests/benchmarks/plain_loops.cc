#include "tests/benchmarks/plain_loops.h"

namespace pdeinv::benchmarks {

void plain_step(const kernels::WaveStep& step) {
  const kernels::WaveStep s = step;
  const std::ptrdiff_t strides[] = {s.strides.plane, s.strides.row, 1};
  for (std::ptrdiff_t plane = 0; plane < s.extent.planes; ++plane) {
    for (std::ptrdiff_t row = 0; row < s.extent.rows; ++row) {
      for (std::ptrdiff_t column = 0; column < s.extent.columns; ++column) {
        const std::ptrdiff_t i = plane * strides[0] + row * strides[1] + column;
        double laplacian = 0;
        for (int axis = 0; axis < 3; ++axis) {
          if (s.scales[axis] == 0) continue;
          double sum = kernels::kSecond[0] * s.u[i];
          for (std::ptrdiff_t k = 1; k <= kernels::kRadius; ++k)
            sum += kernels::kSecond[k] * (s.u[i + k * strides[axis]] + s.u[i - k * strides[axis]]);
          laplacian += s.scales[axis] * sum;
        }
        s.older[i] = 2 * s.u[i] - s.older[i] + s.c[i] * laplacian;
      }
    }
  }
}

void stream(std::ptrdiff_t count, const double* u, const double* c, double* older) {
  for (std::ptrdiff_t i = 0; i < count; ++i) older[i] = u[i] * c[i] - older[i];
}

}  // namespace pdeinv::benchmarks
