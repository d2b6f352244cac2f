#include "server/store/checkpoint_store.h"

#include <array>

#include "common/sha256.h"
#include "server/error.h"
#include "server/log.h"

namespace pdeinv::server {
namespace {

constexpr std::size_t kHashLength = 64;
constexpr std::array kNewestFirst{".latest", ".previous", ".origin"};

void write_checkpoint(AtomicFile& file, const Checkpoint& checkpoint) {
  const EncodedCheckpoint encoded(checkpoint);
  Sha256 hash;
  for (const std::string_view bytes : encoded.pieces()) {
    hash.add(bytes);
    file.write(bytes);
  }
  file.write(hash.finish());
  file.sync();
}

Checkpoint read_checkpoint(std::string_view whole) {
  const std::string_view bytes = whole.substr(0, whole.size() - kHashLength);
  if (sha256(bytes) != whole.substr(bytes.size()))
    fail(Fault::kDataLoss, "it does not match its hash");
  return decode_checkpoint(bytes);
}

}  // namespace

void CheckpointStore::save(const std::string& id, const Checkpoint& checkpoint) const {
  AtomicFile file(directory_);
  write_checkpoint(file, checkpoint);
  const Path latest = directory_ / (id + kNewestFirst[0]);
  if (exists(latest)) std::filesystem::rename(latest, directory_ / (id + kNewestFirst[1]));
  file.commit(latest);
  sync_directory(directory_);
}

void CheckpointStore::save_origin(const std::string& id, const Checkpoint& checkpoint) const {
  AtomicFile file(directory_);
  write_checkpoint(file, checkpoint);
  file.commit(directory_ / (id + kNewestFirst[2]));
  sync_directory(directory_);
}

CheckpointStore::Loaded CheckpointStore::load(const std::string& id) const {
  Loaded loaded;
  for (const char* suffix : kNewestFirst) {
    const Path path = directory_ / (id + suffix);
    if (!exists(path)) continue;
    try {
      loaded.checkpoint = read_checkpoint(MappedFile(path).bytes());
      break;
    } catch (const std::runtime_error& error) {
      loaded.met_damage = true;
      log_event(Level::kError, "checkpoint_damaged",
                {{"file", path.filename().string()}, {"cause", error.what()}});
    }
  }
  return loaded;
}

void CheckpointStore::remove(const std::string& id) const {
  for (const char* suffix : kNewestFirst) std::filesystem::remove(directory_ / (id + suffix));
}

std::vector<std::string> CheckpointStore::job_ids() const {
  std::vector<std::string> ids;
  for (const auto& entry : std::filesystem::directory_iterator(directory_)) {
    ids.push_back(entry.path().stem());
  }
  return ids;
}

}  // namespace pdeinv::server
