#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>
#include <utility>

#include "common/text.h"
#include "core/setup/error.h"

// This header is not installed, so that those which are need no fmt.
namespace pdeinv::setup {

inline std::string with_unit(double value, std::string_view unit) {
  return fmt::format("{}{}{}", value, unit.empty() ? "" : " ", unit);
}

// Refuses the key at `path`, such as "model.initial".
template <typename... Args>
[[noreturn]] void reject(const std::string& path, fmt::format_string<Args...> format,
                         Args&&... args) {
  throw InputError(path + ": " + fmt::format(format, std::forward<Args>(args)...));
}

// Refuses a number outside [low, high], or NaN. A key that is left out passes.
inline void check_range(const std::string& path, std::optional<double> value, double low,
                        double high) {
  if (value && !(*value >= low && *value <= high))
    reject(path, "is {}; give a number from {:g} to {:g}", *value, low, high);
}

template <typename... Args>
[[noreturn]] void refuse_size(fmt::format_string<Args...> format, Args&&... args) {
  throw TooLargeError(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace pdeinv::setup
