#include "client/job/spelling.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "common/text.h"

namespace pdeinv::client {
namespace {

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replace = diagonal + (c == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string suggest_key(const std::string& key, const google::protobuf::Descriptor& type) {
  std::vector<std::string> names;
  for (int i = 0; i < type.field_count(); ++i) {
    const auto& field = *type.field(i);
    if (field.message_type() != nullptr && field.message_type()->FindFieldByName(key) != nullptr) {
      return fmt::format("it belongs under '{}'", field.name());
    }
    names.push_back(field.name());
  }
  if (names.empty()) return "none is expected here";
  const std::string typed = lower_case(key.substr(0, 100));
  const std::string nearest = *std::min_element(names.begin(), names.end(), [&](auto& a, auto& b) {
    return edit_distance(typed, a) < edit_distance(typed, b);
  });
  if (edit_distance(typed, nearest) <= (nearest.size() + 1) / 2) {
    return fmt::format("did you mean '{}'?", nearest);
  }
  return fmt::format("the nearest is '{}', among {}", nearest, fmt::join(names, ", "));
}

}  // namespace pdeinv::client
