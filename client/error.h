#pragma once

#include <fmt/core.h>

#include <cstdio>
#include <stdexcept>
#include <string_view>

#include "common/text.h"

namespace pdeinv::client {

// Ends the command. The message names the cause and, where there is one, the remedy.
template <typename... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw std::runtime_error(fmt::format(format, std::forward<Args>(args)...));
}

// The result of `work`. An error in it starts with the job's key that it concerns.
template <typename Work>
auto naming_key(const std::string& key, const Work& work) {
  try {
    return work();
  } catch (const std::runtime_error& error) {
    fail("{}: {}", key, error.what());
  }
}

// For the person at the terminal: standard output is kept for what scripts read.
inline void note(std::string_view text) { fmt::print(stderr, "{}\n", printable(text)); }

inline void warn(std::string_view text) { note("warning: " + std::string(text)); }

}  // namespace pdeinv::client
