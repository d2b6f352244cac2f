#include "common/files.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/sha256.h"
#include "common/text.h"

namespace pdeinv {
namespace {

[[noreturn]] void throw_errno(const char* action, const Path& path, int code = errno) {
  throw std::system_error(code, std::generic_category(),
                          std::string("cannot ") + action + " " + printable(path.string()));
}

class ReadDescriptor {
 public:
  // O_NONBLOCK, so that opening a named pipe cannot hang.
  explicit ReadDescriptor(const Path& path)
      : number_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
    if (number_ < 0) throw_errno("read", path);
  }
  ReadDescriptor(const ReadDescriptor&) = delete;
  ReadDescriptor& operator=(const ReadDescriptor&) = delete;
  ~ReadDescriptor() { close(number_); }

  int number() const { return number_; }

 private:
  int number_;
};

}  // namespace

MappedFile::MappedFile(const Path& path) {
  const ReadDescriptor file(path);
  struct stat status {};
  if (fstat(file.number(), &status) != 0) throw_errno("read", path);
  if (!S_ISREG(status.st_mode))
    throw_errno("read", path, S_ISDIR(status.st_mode) ? EISDIR : ESPIPE);
  size_ = status.st_size;
  if (size_ == 0) return;
  address_ = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, file.number(), 0);
  if (address_ == MAP_FAILED) throw_errno("read", path);  // NOLINT(performance-no-int-to-ptr)
}

std::shared_ptr<const MappedFile> MappedFile::in_memory(std::string_view bytes) {
  std::shared_ptr<MappedFile> file(new MappedFile());
  if (bytes.empty()) return file;
  file->address_ =
      mmap(nullptr, bytes.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (file->address_ == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  file->size_ = bytes.copy(static_cast<char*>(file->address_), bytes.size());
  return file;
}

MappedFile::~MappedFile() {
  if (size_ > 0) munmap(address_, size_);
}

std::string read_file(const Path& path) { return std::string(MappedFile(path).bytes()); }

AtomicFile::AtomicFile(const Path& directory)
    : partial_(directory / (std::string(kPartialPrefix) + random_hex(16))),
      descriptor_(open(partial_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw_errno("write in", directory);
}

AtomicFile::~AtomicFile() {
  close(descriptor_);
  unlink(partial_.c_str());
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw_errno("write in", partial_.parent_path());
    if (written > 0) bytes.remove_prefix(written);
  }
}

void AtomicFile::sync() {
  if (fsync(descriptor_) != 0) throw_errno("write in", partial_.parent_path());
}

void AtomicFile::commit(const Path& path) {
  if (rename(partial_.c_str(), path.c_str()) != 0) throw_errno("write", path);
}

void write_file(const Path& path, std::string_view bytes) {
  AtomicFile file(path.parent_path());
  file.write(bytes);
  file.commit(path);
}

void sync_directory(const Path& directory) {
  if (fsync(ReadDescriptor(directory).number()) != 0) throw_errno("sync", directory);
}

}  // namespace pdeinv
