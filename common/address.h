#pragma once

#include <string>

namespace pdeinv {

// Whether `text` is "HOST:PORT", with a port up to 65535, or "unix:PATH".
bool is_address(const std::string& text);

// Whether only this machine can reach an address.
bool is_local_address(const std::string& address);

}  // namespace pdeinv
