#pragma once

#include <memory>

#include "core/physics/elastic/survey.h"
#include "core/setup/keys.h"

namespace pdeinv::setup {

enum class Surface { kLevel, kStations };

template <>
inline constexpr std::array kValueNames<ElasticSource>{"explosion", "force_z", "force_x",
                                                       "force_y"};
template <>
inline constexpr std::array kValueNames<Motion>{"velocity", "displacement", "acceleration"};
template <>
inline constexpr std::array kValueNames<Surface>{"level", "stations"};

struct ElasticKeys {
  static constexpr const char* kName = "elastic";

  bool free_surface = false;
  std::optional<ElasticSource> source;
  std::optional<Motion> motion;
  std::optional<Surface> surface;
  std::optional<double> nodes_per_wavelength;
  std::optional<int> layer_elements;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("free_surface", &ElasticKeys::free_surface);
    visit("source", &ElasticKeys::source);
    visit("motion", &ElasticKeys::motion);
    visit("surface", &ElasticKeys::surface);
    visit("nodes_per_wavelength", &ElasticKeys::nodes_per_wavelength);
    visit("layer_elements", &ElasticKeys::layer_elements);
  }
};

std::unique_ptr<const Setting> make_setting(ElasticKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
