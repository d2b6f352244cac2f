#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/files.h"
#include "common/sha256.h"

namespace pdeinv::server {

// Uploaded arrays, each in a file named for its owner and its SHA-256. Owners share nothing, so
// none can read another's array, or learn that it exists, by knowing its hash.
class ArrayStore {
 public:
  // An array on its way in. It leaves no trace unless finished.
  class Upload {
   public:
    Upload(const ArrayStore& store, std::string owner)
        : store_(store), owner_(std::move(owner)), file_(store.directory_) {}

    void add(std::string_view bytes);
    // Returns the hash, once the array is on the disk.
    std::string finish();

   private:
    const ArrayStore& store_;
    std::string owner_;
    AtomicFile file_;
    Sha256 hash_;
  };

  explicit ArrayStore(Path directory) : directory_(std::move(directory)) {}

  // The array's file name, which is what jobs refer to.
  static std::string key(const std::string& owner, const std::string& hash);

  std::string put(const std::string& owner, std::string_view bytes) const;

  // Whether the array is here. If so, that counts as a use.
  bool touch(const std::string& key) const;

  // Null if the array is not here. One that no longer matches its hash is removed, so that it can
  // be uploaded again, and Error is thrown.
  std::shared_ptr<const MappedFile> open(const std::string& owner, const std::string& hash) const;

  void remove(const std::string& key) const;

  std::vector<std::string> unused_for(std::chrono::seconds age) const;

 private:
  Path directory_;
};

}  // namespace pdeinv::server
