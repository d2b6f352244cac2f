#pragma once

#include <functional>
#include <memory>
#include <string>

#include "common/files.h"
#include "core/setup/array.h"
#include "pdeinv/v1/job.pb.h"

namespace pdeinv::server {

// Finds an upload by its hash; null if there is none.
using OpenUpload = std::function<std::shared_ptr<const MappedFile>(const std::string& hash)>;

// Refuses more than one kind of content, and the keys that only a client can act on. An upload is
// opened when its numbers are first read.
setup::Array to_array(const v1::Array& array, const std::string& path, const OpenUpload& open);

}  // namespace pdeinv::server
