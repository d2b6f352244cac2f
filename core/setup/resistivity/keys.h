#pragma once

#include <memory>

#include "core/setup/keys.h"

namespace pdeinv::setup {

struct ResistivityKeys {
  static constexpr const char* kName = "resistivity";

  std::optional<int> dimensions;
  std::optional<double> ground_z;
  std::optional<double> relative_error;
  std::optional<double> voltage_error;
  std::optional<double> mesh_spacing;
  std::optional<double> mesh_thickening;

  template <typename Visit>
  static void for_each_key(const Visit& visit) {
    visit("dimensions", &ResistivityKeys::dimensions);
    visit("ground_z", &ResistivityKeys::ground_z);
    visit("relative_error", &ResistivityKeys::relative_error);
    visit("voltage_error", &ResistivityKeys::voltage_error);
    visit("mesh_spacing", &ResistivityKeys::mesh_spacing);
    visit("mesh_thickening", &ResistivityKeys::mesh_thickening);
  }
};

std::unique_ptr<const Setting> make_setting(ResistivityKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
