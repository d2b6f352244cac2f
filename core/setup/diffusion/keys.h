#pragma once

#include <memory>

#include "core/setup/keys.h"

namespace pdeinv::setup {

struct DiffusionKeys {
  static constexpr const char* kName = "diffusion";

  template <typename Visit>
  static void for_each_key(const Visit& /*visit*/) {}
};

std::unique_ptr<const Setting> make_setting(DiffusionKeys& keys, const SettingInputs& inputs);

}  // namespace pdeinv::setup
