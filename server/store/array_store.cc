#include "server/store/array_store.h"

#include "server/error.h"
#include "server/log.h"

namespace pdeinv::server {

void ArrayStore::Upload::add(std::string_view bytes) {
  hash_.add(bytes);
  file_.write(bytes);
}

std::string ArrayStore::Upload::finish() {
  std::string hash = hash_.finish();
  file_.sync();
  file_.commit(store_.directory_ / key(owner_, hash));
  sync_directory(store_.directory_);
  return hash;
}

std::string ArrayStore::key(const std::string& owner, const std::string& hash) {
  if (!is_sha256(hash)) reject("sha256", "expected 64 lower-case hexadecimal digits");
  return hash + "-" + sha256(owner).substr(0, 16);
}

std::string ArrayStore::put(const std::string& owner, std::string_view bytes) const {
  if (std::string hash = sha256(bytes); touch(key(owner, hash))) return hash;
  Upload upload(*this, owner);
  upload.add(bytes);
  return upload.finish();
}

bool ArrayStore::touch(const std::string& key) const {
  std::error_code error;
  std::filesystem::last_write_time(directory_ / key, std::chrono::file_clock::now(), error);
  return error != std::errc::no_such_file_or_directory;
}

std::shared_ptr<const MappedFile> ArrayStore::open(const std::string& owner,
                                                   const std::string& hash) const {
  const std::string name = key(owner, hash);
  if (!touch(name)) return nullptr;
  auto file = std::make_shared<const MappedFile>(directory_ / name);
  if (sha256(file->bytes()) == hash) return file;
  remove(name);
  log_event(Level::kError, "array_damaged", {{"sha256", hash}});
  fail(Fault::kDataLoss, "the server's copy was damaged, and has been discarded; send it again");
}

void ArrayStore::remove(const std::string& key) const { std::filesystem::remove(directory_ / key); }

std::vector<std::string> ArrayStore::unused_for(std::chrono::seconds age) const {
  std::vector<std::string> keys;
  for (const auto& entry : std::filesystem::directory_iterator(directory_)) {
    std::error_code vanished;
    const auto used = entry.last_write_time(vanished);
    if (!vanished && std::chrono::file_clock::now() - used > age) {
      keys.push_back(entry.path().filename());
    }
  }
  return keys;
}

}  // namespace pdeinv::server
