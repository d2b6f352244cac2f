#pragma once

#include "core/setup/setting.h"

namespace pdeinv::setup {

// For a job with survey.topography.
std::unique_ptr<const Setting> make_setting_under_ground(HelmholtzKeys& keys,
                                                         const SettingInputs& inputs);

}  // namespace pdeinv::setup
