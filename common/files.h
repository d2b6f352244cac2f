#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

// Every failure is a std::system_error whose message names the path and the cause.
namespace pdeinv {

using Path = std::filesystem::path;

// A regular file, mapped for reading.
class MappedFile {
 public:
  explicit MappedFile(const Path& path);
  // A copy of bytes that came from elsewhere.
  static std::shared_ptr<const MappedFile> in_memory(std::string_view bytes);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  std::string_view bytes() const { return {static_cast<const char*>(address_), size_}; }

 private:
  MappedFile() = default;

  void* address_ = nullptr;
  std::size_t size_ = 0;
};

std::string read_file(const Path& path);

// A file that appears under its name whole or not at all.
class AtomicFile {
 public:
  // The name that an unfinished file has starts with this.
  static constexpr std::string_view kPartialPrefix = ".partial-";

  explicit AtomicFile(const Path& directory);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  // Waits until the bytes are on the disk.
  void sync();
  // `path` must be on the directory's file system.
  void commit(const Path& path);

 private:
  Path partial_;
  int descriptor_;
};

void write_file(const Path& path, std::string_view bytes);

// Waits until the names in a directory are on the disk.
void sync_directory(const Path& directory);

}  // namespace pdeinv
