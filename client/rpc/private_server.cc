#include "client/rpc/private_server.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>
#include <vector>

#include "client/error.h"

namespace pdeinv::client {
namespace {

// A socket's path has about a hundred bytes, so a long TMPDIR will not do.
Path make_private_directory() {
  std::error_code unusable;
  Path base = std::filesystem::temp_directory_path(unusable);
  if (unusable || base.string().size() > 80) base = "/tmp";
  std::string name = std::filesystem::absolute(base) / "pdeinv-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), "cannot write in " + base.string());
  }
  return name;
}

// Beside this program if it is there, and otherwise on the PATH.
std::string server_program() {
  const Path beside =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("pdeinv-server");
  return exists(beside) ? beside : beside.filename();
}

pid_t spawn(std::vector<std::string> arguments, const Path& log) {
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child != 0) return child;
  setpgid(0, 0);  // Ctrl-C is for the client, which then stops the server in good order.
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  const int output = open(log.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  if (getppid() == parent) execvp(argv[0], argv.data());
  _exit(127);
}

bool accepts_connections(const Path& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  path.string().copy(address.sun_path, sizeof(address.sun_path) - 1);
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool connected =
      connect(probe, reinterpret_cast<sockaddr*>(&address), sizeof(address)) == 0;
  close(probe);
  return connected;
}

}  // namespace

PrivateServer::PrivateServer(const Path& state_dir, int threads)
    : directory_(make_private_directory()), keeps_state_(!state_dir.empty()) {
  std::vector<std::string> arguments{server_program(),
                                     "--listen",
                                     address(),
                                     "--log-level",
                                     "error",
                                     "--state-dir",
                                     state_dir.empty() ? directory_ / "state" : state_dir};
  if (threads > 0) arguments.insert(arguments.end(), {"--threads", std::to_string(threads)});
  process_ = spawn(std::move(arguments), directory_ / "log");
  try {
    wait_until_listening();
  } catch (...) {
    stop();
    throw;
  }
  on_interrupt_.emplace([this] { stop(); });
}

PrivateServer::~PrivateServer() {
  on_interrupt_.reset();
  stop();
}

void PrivateServer::wait_until_listening() {
  if (process_ < 0)
    throw std::system_error(errno, std::generic_category(), "cannot start pdeinv-server");
  while (!accepts_connections(socket())) {
    if (waitpid(process_, nullptr, WNOHANG) != 0) {
      process_ = -1;
      const std::string log = read_file(directory_ / "log");
      fail("cannot start pdeinv-server: {}",
           log.empty() ? "install it beside pdeinv or on the PATH" : trim(log));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

// One that has nothing to save is not waited for while it plans a job, which can take long.
void PrivateServer::stop() {
  if (process_ > 0) {
    kill(process_, SIGTERM);
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(3);
    while (waitpid(process_, nullptr, keeps_state_ ? 0 : WNOHANG) == 0) {
      if (std::chrono::steady_clock::now() > deadline) kill(process_, SIGKILL);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
  }
  std::error_code ignored;
  std::filesystem::remove_all(directory_, ignored);
}

}  // namespace pdeinv::client
