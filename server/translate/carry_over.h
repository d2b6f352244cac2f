#pragma once

#include <google/protobuf/message.h>

namespace pdeinv::server {

// Makes the change from `before` to `after` in `stored`, and leaves its other keys as they are.
// With both resolved by today's defaults, a stored job so keeps each default of its own that the
// change has no bearing on.
void carry_over(const google::protobuf::Message& before, const google::protobuf::Message& after,
                google::protobuf::Message& stored);

}  // namespace pdeinv::server
