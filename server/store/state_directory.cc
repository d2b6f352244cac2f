#include "server/store/state_directory.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <thread>

#include "server/error.h"

namespace pdeinv::server {
namespace {

// A server that has just been killed takes a moment to let go.
void take_lock(int file, const Path& root) {
  for (int attempt = 0; flock(file, LOCK_EX | LOCK_NB) != 0; ++attempt) {
    if (const int cause = errno; cause != EWOULDBLOCK && cause != EINTR) {
      fail(Fault::kWrongState,
           "cannot lock the state directory {}: {}; choose one on a file system that has flock",
           root.string(), std::generic_category().message(cause));
    }
    if (attempt == 100) {
      fail(Fault::kConflict,
           "the state directory {} is in use by another server; stop it, or choose another",
           root.string());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

}  // namespace

StateDirectory::StateDirectory(const Path& root) : root_(std::filesystem::absolute(root)) {
  namespace fs = std::filesystem;
  const bool is_new = fs::create_directories(root_);
  if (is_new) fs::permissions(root_, fs::perms::owner_all);
  lock_ = open((root_ / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (lock_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot write in " + root_.string());
  }
  try {
    take_lock(lock_, root_);
  } catch (...) {
    close(lock_);
    throw;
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
  // A parent that may be entered but not read cannot be synced by itself.
  if (faccessat(AT_FDCWD, root_.parent_path().c_str(), R_OK, AT_EACCESS) == 0) {
    sync_directory(root_.parent_path());
  } else if (is_new) {
    syncfs(lock_);
  }
}

StateDirectory::~StateDirectory() { close(lock_); }

}  // namespace pdeinv::server
