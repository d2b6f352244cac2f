#pragma once

#include "server/translate/setting.h"

namespace pdeinv::server {

std::unique_ptr<const Setting> make_helmholtz_setting(v1::JobSpec& spec);

}  // namespace pdeinv::server
