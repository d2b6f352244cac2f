#pragma once

#include <functional>
#include <set>
#include <string>

#include "pdeinv/v1/service.pb.h"

// What client and server both need to know about the API's messages.
namespace pdeinv {

// Arrays with more numbers than this travel and rest as uploads, not inside their message.
inline constexpr int kMaxInlineValues = 256;

inline constexpr int kMaxMessageBytes = 64 << 20;
inline constexpr std::size_t kChunkBytes = std::size_t{1} << 20;

// An enum value as job files spell it: FORMULATION_PENALTY is "penalty".
std::string short_name(const google::protobuf::EnumValueDescriptor& value);

template <typename Enum>
std::string short_name(Enum value) requires google::protobuf::is_proto_enum<Enum>::value {
  const auto* known = google::protobuf::GetEnumDescriptor<Enum>()->FindValueByNumber(value);
  return known != nullptr ? short_name(*known) : std::to_string(value);
}

// The same bytes for equal messages, in whatever order their maps were filled.
std::string canonical_bytes(const google::protobuf::Message& message);

// A map has no order of its own.
template <typename Value>
std::set<std::string> sorted_keys(const google::protobuf::Map<std::string, Value>& map) {
  std::set<std::string> keys;
  for (const auto& entry : map) keys.insert(entry.first);
  return keys;
}

bool has_ended(const v1::Job& job);

// Whether its task leaves the model as it is.
bool is_study(const v1::JobSpec& spec);

// Such as "good, with 4.2% of the data unexplained".
std::string headline(const v1::Verdict& verdict);

using MessageVisitor = std::function<void(google::protobuf::Message&, const std::string& path)>;

// Visits a message and all messages set within it. A path reads like "stages[0]".
void for_each_message(google::protobuf::Message& root, const MessageVisitor& visit);

void for_each_array(google::protobuf::Message& root,
                    const std::function<void(v1::Array&, const std::string& path)>& visit);

// "parent.key", or "key" at the top.
std::string join_path(const std::string& parent, const std::string& key);

}  // namespace pdeinv
