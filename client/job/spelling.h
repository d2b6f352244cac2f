#pragma once

#include <google/protobuf/descriptor.h>

#include <string>

namespace pdeinv::client {

// What to say about a key that a message type lacks: the nearest one that it has, or the place
// below it where the key belongs.
std::string suggest_key(const std::string& key, const google::protobuf::Descriptor& type);

}  // namespace pdeinv::client
