#pragma once

#include "common/files.h"
#include "common/sha256.h"

namespace pdeinv {

// A new directory that goes when the test ends.
class ScratchDirectory {
 public:
  ScratchDirectory() { create_directory(path_); }
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory() {
    std::error_code ignored;
    remove_all(path_, ignored);
  }

  const Path& path() const { return path_; }

  Path write(const std::string& name, std::string_view content) const {
    Path file = path_ / name;
    create_directories(file.parent_path());
    write_file(file, content);
    return file;
  }

 private:
  Path path_ = std::filesystem::temp_directory_path() / ("pdeinv-test-" + random_hex(12));
};

}  // namespace pdeinv
