#pragma once

#include <cstddef>
#include <vector>

// The inner loops of the wave equation, built once per instruction set. Fields are stored in rows,
// with a halo of kRadius on every side. A 2D field has one row in each plane.
namespace pdeinv::kernels {

// Second differences are of eighth order. Rows are whole vectors of the widest kind.
inline constexpr std::ptrdiff_t kRadius = 4;
inline constexpr std::ptrdiff_t kRowQuantum = 8;

// The weights of the second difference from the middle outwards, and of the staggered first one.
inline constexpr double kSecond[kRadius + 1] = {-205.0 / 72, 8.0 / 5, -1.0 / 5, 8.0 / 315,
                                                -1.0 / 560};
inline constexpr double kFirst[2] = {9.0 / 8, -1.0 / 24};

struct Extent {
  std::ptrdiff_t planes = 0;
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t columns = 0;
};

struct Strides {
  std::ptrdiff_t plane = 0;
  std::ptrdiff_t row = 0;
};

// older ← 2u − older + c∇²u. Pointers are to the first node. c is zero up to the next whole row
// quantum, which is written too.
struct WaveStep {
  Extent extent;
  Strides strides;
  double scales[3] = {};  // 1/h² across planes, rows and columns; zero for rows in 2D.
  const double* u = nullptr;
  const double* c = nullptr;
  double* older = nullptr;
};

// What one absorbing layer adds to that step. Dividing by its stretch is a recursive filter,
// g ↦ g + φ with φ ← keep·φ + (gain)·g: ψ is its memory between the nodes, and ζ on them.
struct LayerStep {
  Extent extent;
  Strides field;                    // Of u, c and next.
  Strides memory;                   // Of ψ and ζ, which have a halo across the layer.
  Strides table;                    // Of the filters' coefficients.
  std::ptrdiff_t table_column = 0;  // Zero if one row quantum of them serves a whole row.
  std::ptrdiff_t field_across = 0;  // The steps across the layer.
  std::ptrdiff_t memory_across = 0;
  double scale = 0;  // 1/h²
  bool transposed = false;
  const double* keep_between = nullptr;
  const double* gain_between = nullptr;
  const double* keep_on = nullptr;
  const double* gain_on = nullptr;
  const double* u = nullptr;
  const double* c = nullptr;
  double* psi = nullptr;
  double* zeta = nullptr;
  double* next = nullptr;
};

struct StencilSet {
  const char* name;
  void (*step)(const WaveStep& step);
  void (*absorb)(const LayerStep& step);
  // sum += k·x·(a − b) and, unless it is null, squares += (a − b)².
  void (*correlate)(std::ptrdiff_t count, double k, const double* x, const double* a,
                    const double* b, double* sum, double* squares);
};

// The sets that this processor can run, slowest first, and the last of them.
std::vector<StencilSet> supported_stencils();
const StencilSet& fastest_stencils();

}  // namespace pdeinv::kernels
