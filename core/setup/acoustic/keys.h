#pragma once

#include <memory>

#include "core/setup/keys.h"

namespace pdeinv::setup {

struct AcousticKeys {
  static constexpr const char* kName = "acoustic";

  bool free_surface = false;
  std::optional<int> layer_cells;
  std::optional<double> max_speed;
  std::optional<double> time_step;
  std::optional<double> stored_field_bytes;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("free_surface", &AcousticKeys::free_surface);
    visit("layer_cells", &AcousticKeys::layer_cells);
    visit("max_speed", &AcousticKeys::max_speed);
    visit("time_step", &AcousticKeys::time_step);
    visit("stored_field_bytes", &AcousticKeys::stored_field_bytes);
  }
};

std::unique_ptr<const Setting> make_setting(AcousticKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
