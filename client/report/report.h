#pragma once

#include <string>

#include "client/rpc/connection.h"

namespace pdeinv::client {

std::string report_html(const Result& result);

}  // namespace pdeinv::client
