#include "server/log.h"

#include <google/protobuf/util/time_util.h>
#include <nlohmann/json.hpp>

#include <array>
#include <atomic>
#include <cstdio>

namespace pdeinv::server {
namespace {

std::atomic<Level> lowest_level = Level::kInfo;

}  // namespace

void set_log_level(Level lowest) { lowest_level = lowest; }

void log_event(Level level, std::string_view event, std::initializer_list<LogField> fields) {
  if (level < lowest_level) return;
  using google::protobuf::util::TimeUtil;
  constexpr std::array kNames{"debug", "info", "warning", "error"};
  nlohmann::ordered_json line{{"time", TimeUtil::ToString(TimeUtil::GetCurrentTime())},
                              {"level", kNames[static_cast<std::size_t>(level)]},
                              {"event", event}};
  for (const LogField& field : fields) {
    std::visit([&](auto value) { line[std::string(field.first)] = value; }, field.second);
  }
  const std::string text =
      line.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace) + "\n";
  std::fputs(text.c_str(), stderr);
}

}  // namespace pdeinv::server
