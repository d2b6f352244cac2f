// Grid updates per second of the wave stencil on one thread, beside a plain loop and beside the
// lower of two limits: streaming the same three arrays, and the arithmetic peak.
#include <fmt/format.h>

#include "core/linalg/fields.h"
#include "core/physics/acoustic/wave_stepper.h"
#include "tests/benchmarks/peers.h"
#include "tests/benchmarks/plain_loops.h"
#include "tests/benchmarks/timing.h"

namespace pdeinv::benchmarks {
namespace {

void compare(const std::vector<Index>& shape, double peak) {
  const Grid grid{shape, std::vector<double>(shape.size(), 10), std::vector<double>(shape.size())};
  const WaveStepper stepper(grid, {false, grid.axes() == 3 ? 8 : 12, 3000, 20, 1e-3});
  Vector c = allocate_vector(stepper.field_size());
  c = (stepper.cells().array() >= 0).cast<double>();
  Vector state = stepper.at_rest();
  state.setOnes();
  const kernels::WaveStep step = stepper.interior_step(state, 0, c);
  const Index nodes = step.extent.planes * step.extent.rows * step.extent.columns;
  const Index steps = 1 + 50'000'000 / nodes;

  const std::vector<std::function<void()>> contestants{
      [&] { kernels::fastest_stencils().step(step); }, [&] { stepper.advance(state, 0, c, false); },
      [&] { plain_step(step); }, [&] { stream(nodes, step.u, step.c, step.older); }};
  std::vector<std::vector<double>> rates(contestants.size());
  for (int repeat = 0; repeat < 5; ++repeat) {
    for (std::size_t i = 0; i < contestants.size(); ++i) {
      const double seconds = seconds_of([&] {
        for (Index n = 0; n < steps; ++n) contestants[i]();
      });
      rates[i].push_back(1e-6 * static_cast<double>(steps * nodes) / seconds);
    }
  }
  const double flops = 13.0 * grid.axes() + 5;
  const double arithmetic = 1e-6 * peak / flops;
  fmt::print("| {} | {:.0f} | {:.0f} | {:.0f} | {:.0f} | {:.0f} | {:.0f}% |\n",
             fmt::join(shape, " × "), median(rates[0]), median(rates[1]), median(rates[2]),
             median(rates[3]), arithmetic,
             100 * median(rates[0]) / std::min(median(rates[3]), arithmetic));
}

}  // namespace
}  // namespace pdeinv::benchmarks

int main() {
  using namespace pdeinv::benchmarks;
  try {
    fmt::print("\nMillions of grid updates a second, with the {} kernels\n\n",
               pdeinv::kernels::fastest_stencils().name);
    fmt::print(
        "| grid | kernel | with layers | plain loop | memory limit | arithmetic limit | share |\n"
        "|---|---|---|---|---|---|---|\n");
    const double peak = product_peak();
    for (const auto& shape : std::vector<std::vector<pdeinv::Index>>{
             {201, 801}, {3000, 4000}, {64, 64, 64}, {240, 240, 240}}) {
      compare(shape, peak);
    }
  } catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
  }
}
