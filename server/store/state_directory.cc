#include "server/store/state_directory.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <thread>

#include "server/error.h"

namespace pdeinv::server {

StateDirectory::StateDirectory(const Path& root) : root_(std::filesystem::absolute(root)) {
  namespace fs = std::filesystem;
  if (fs::create_directories(root_)) fs::permissions(root_, fs::perms::owner_all);
  lock_ = open((root_ / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (lock_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write in " + root_.string());
  }
  // A server that has just been killed takes a moment to let go.
  for (int attempt = 0; flock(lock_, LOCK_EX | LOCK_NB) != 0; ++attempt) {
    if (attempt == 100) {
      close(lock_);
      fail(Fault::kConflict,
           "the state directory {} is in use by another server; stop it, or choose another",
           root_.string());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  for (const Path& directory : {arrays(), checkpoints()}) {
    fs::create_directory(directory);
    for (const fs::directory_entry& entry : fs::directory_iterator(directory)) {
      if (entry.path().filename().string().starts_with(AtomicFile::kPartialPrefix)) {
        fs::remove(entry);
      }
    }
  }
  sync_directory(root_);
  sync_directory(root_.parent_path());
}

StateDirectory::~StateDirectory() { close(lock_); }

}  // namespace pdeinv::server
