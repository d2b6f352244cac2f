#pragma once

#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <utility>
#include <variant>

namespace pdeinv::server {

enum class Level { kDebug, kInfo, kWarning, kError };

using LogField = std::pair<std::string_view, std::variant<std::string_view, std::int64_t, double>>;

void set_log_level(Level lowest);

// Writes one line of JSON, in ASCII, to standard error.
void log_event(Level level, std::string_view event, std::initializer_list<LogField> fields = {});

}  // namespace pdeinv::server
