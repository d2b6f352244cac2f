#include "common/address.h"

#include <arpa/inet.h>

#include <charconv>
#include <cstdint>

namespace pdeinv {

bool is_address(const std::string& text) {
  if (text.starts_with("unix:")) return !text.ends_with(':');
  const std::size_t colon = text.rfind(':');
  if (colon == 0 || colon == std::string::npos || text.find('/') != std::string::npos) return false;
  std::uint16_t port = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + colon + 1, end, port);
  return error == std::errc() && stop == end;
}

bool is_local_address(const std::string& address) {
  if (address.starts_with("unix:")) return true;
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr ipv4{};
  if (inet_pton(AF_INET, host.c_str(), &ipv4) == 1) return ntohl(ipv4.s_addr) >> 24 == 127;
  return host == "localhost" || host == "[::1]";
}

}  // namespace pdeinv
