#pragma once

#include <memory>

#include "core/setup/keys.h"

namespace pdeinv::setup {

enum class Stencil { kFivePoint, kNinePoint, kTwentySevenPoint };
enum class Boundary { kFirstOrder, kPml };
enum class StationSampling { kLinear, kSinc };
enum class Solver { kDirect, kIterative };

template <>
inline constexpr std::array kValueNames<Stencil>{"five_point", "nine_point", "twenty_seven_point"};
template <>
inline constexpr std::array kValueNames<Boundary>{"first_order", "pml"};
template <>
inline constexpr std::array kValueNames<StationSampling>{"linear", "sinc"};
template <>
inline constexpr std::array kValueNames<Solver>{"direct", "iterative"};

struct HelmholtzKeys {
  static constexpr const char* kName = "helmholtz";

  std::optional<Stencil> stencil;
  std::optional<Boundary> boundary;
  std::optional<StationSampling> sampling;
  bool free_surface = false;
  std::optional<int> layer_cells;
  Array density;
  Array quality;
  std::optional<Solver> solver;
  std::optional<double> solver_tolerance;
  std::optional<int> max_solver_iterations;
  std::optional<double> nodes_per_wavelength;
  std::optional<int> layer_elements;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("stencil", &HelmholtzKeys::stencil);
    visit("boundary", &HelmholtzKeys::boundary);
    visit("sampling", &HelmholtzKeys::sampling);
    visit("free_surface", &HelmholtzKeys::free_surface);
    visit("layer_cells", &HelmholtzKeys::layer_cells);
    visit("density", &HelmholtzKeys::density);
    visit("quality", &HelmholtzKeys::quality);
    visit("solver", &HelmholtzKeys::solver);
    visit("solver_tolerance", &HelmholtzKeys::solver_tolerance);
    visit("max_solver_iterations", &HelmholtzKeys::max_solver_iterations);
    visit("nodes_per_wavelength", &HelmholtzKeys::nodes_per_wavelength);
    visit("layer_elements", &HelmholtzKeys::layer_elements);
  }
};

std::unique_ptr<const Setting> make_setting(HelmholtzKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
