#pragma once

#include <google/protobuf/message.h>

#include <string>

// YAML onto protobuf messages by reflection, so that the proto is the only schema.
namespace pdeinv::client {

inline constexpr std::size_t kMaxJobFileBytes = std::size_t{4} << 20;

// Errors name `source`, the line and the key.
void read_yaml(const std::string& text, const std::string& source,
               google::protobuf::Message& message);

// Applies "method.lambda=0.1" or "stages[1].frequencies=[3, 4]". The value is YAML; none at all
// clears the key. Returns the key's path.
std::string apply_override(const std::string& assignment, google::protobuf::Message& message);

}  // namespace pdeinv::client
