#include "server/ranks/launch.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <iterator>
#include <map>
#include <sstream>
#include <thread>
#include <utility>

#include "common/files.h"
#include "common/text.h"
#include "server/error.h"
#include "server/ranks/frames.h"

namespace pdeinv::server {
namespace {

constexpr std::size_t kMaxErrorBytes = 1 << 16;

std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

// A service manager may set neither of these, and mpirun needs both.
std::vector<std::string> launcher_environment() {
  // Open MPI reads settings from HOME, so that must be no place where others can write.
  std::map<std::string, std::string> fallbacks{{"HOME=", "/"},
                                               {"PATH=", "/usr/local/bin:/usr/bin:/bin"}};
  std::vector<std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string variable = *entry;
    if (fallbacks.contains(variable)) continue;  // It is set, but empty.
    fallbacks.erase(variable.substr(0, variable.find('=') + 1));
    variables.push_back(variable);
  }
  for (const auto& [name, value] : fallbacks) variables.push_back(name + value);
  return variables;
}

// The server has threads, so between fork and exec the child makes system calls only.
[[noreturn]] void become_launcher(const std::array<int, 3>& ends, char* const* arguments,
                                  char* const* environment, pid_t parent) {
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  std::signal(SIGPIPE, SIG_DFL);
  for (int stream = 0; stream < 3; ++stream) dup2(ends[stream], stream);
  closefrom(3);
  if (getppid() == parent) execvpe(arguments[0], arguments, environment);
  constexpr std::string_view kMessage =
      "cannot run the launcher; install Open MPI, or set the server's --launcher\n";
  _exit(write(STDERR_FILENO, kMessage.data(), kMessage.size()) < 0 ? 126 : 127);
}

}  // namespace

std::string mpirun_launcher() {
  return std::string("mpirun --oversubscribe --bind-to none -n {ranks}") +
         (geteuid() == 0 ? " --allow-run-as-root" : "");
}

std::string worker_program() {
  const Path beside =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("pdeinv-worker");
  return exists(beside) ? beside : "";
}

Launch::Launch(const std::string& launcher, int ranks, const Poll& check) : check_(check) {
  std::istringstream text(launcher);
  std::vector<std::string> words(std::istream_iterator<std::string>(text), {});
  const std::string_view slot = "{ranks}";
  for (std::string& word : words) {
    if (const auto at = word.find(slot); at != std::string::npos)
      word.replace(at, slot.size(), std::to_string(ranks));
  }
  words.push_back(worker_program());
  const std::vector<char*> arguments = pointers_to(words);
  std::vector<std::string> variables = launcher_environment();
  const std::vector<char*> environment = pointers_to(variables);

  std::array<int, 3> theirs{-1, -1, -1};
  bool has_pipes = true;
  for (int stream = 0; stream < 3 && has_pipes; ++stream) {
    std::array<int, 2> ends{-1, -1};
    has_pipes = pipe2(ends.data(), O_CLOEXEC) == 0;
    theirs[stream] = ends[stream == 0 ? 0 : 1];
    pipes_[stream] = ends[stream == 0 ? 1 : 0];
    fcntl(pipes_[stream], F_SETFL, O_NONBLOCK);
  }
  const pid_t parent = getpid();
  process_ = has_pipes ? fork() : -1;
  if (process_ == 0) become_launcher(theirs, arguments.data(), environment.data(), parent);
  const int cause = errno;
  for (const int end : theirs) close(end);
  if (process_ > 0) return;
  for (const int end : pipes_) close(end);
  throw std::system_error(cause, std::generic_category(), "cannot start the launcher");
}

// Rank 0 ends as its input does, and the launcher then ends the others.
Launch::~Launch() {
  for (const int end : pipes_) close(end);
  for (const int signal : {SIGTERM, SIGKILL}) {
    if (process_ > 0) kill(-process_, signal);
    if (wait_for_exit(5000)) return;
  }
}

bool Launch::wait_for_exit(int milliseconds) {
  for (int waited = 0; process_ > 0 && waited < milliseconds; waited += 2) {
    if (waitpid(process_, nullptr, WNOHANG) != 0) {
      process_ = -1;
    } else {
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  }
  return process_ < 0;
}

void Launch::finish() { wait_for_exit(2000); }

bool Launch::pump(std::string_view& unsent) {
  check_();
  std::array<pollfd, 3> waits{{{unsent.empty() ? -1 : pipes_[0], POLLOUT, 0},
                               {pipes_[1], POLLIN, 0},
                               {pipes_[2], POLLIN, 0}}};
  poll(waits.data(), waits.size(), 20);
  if (waits[0].revents != 0) {
    const ssize_t written = write(pipes_[0], unsent.data(), unsent.size());
    unsent.remove_prefix(written >= 0 ? written : errno == EPIPE ? unsent.size() : 0);
  }
  std::array<char, 1 << 16> piece;
  for (const int stream : {1, 2}) {
    if (waits[stream].revents == 0) continue;
    const ssize_t count = read(pipes_[stream], piece.data(), piece.size());
    if (count > 0) (stream == 1 ? output_ : errors_).append(piece.data(), count);
    if (count == 0) close(std::exchange(pipes_[stream], -1));
  }
  if (errors_.size() > 2 * kMaxErrorBytes) errors_.erase(0, kMaxErrorBytes);
  return pipes_[1] >= 0 || pipes_[2] >= 0;
}

void Launch::send(std::string_view frame) {
  const std::string head = frames::head(frame.size());
  for (std::string_view unsent : {std::string_view(head), frame}) {
    while (!unsent.empty()) {
      if (!pump(unsent)) explain_loss();
    }
  }
}

std::string Launch::receive() {
  std::string_view nothing;
  for (bool is_open = true;; is_open = pump(nothing)) {
    if (std::optional<std::string> frame = frames::take(output_)) return std::move(*frame);
    if (!is_open) explain_loss();
  }
}

void Launch::explain_loss() {
  if (const std::size_t at = errors_.find(frames::kErrorPrefix); at != std::string::npos) {
    std::istringstream line(errors_.substr(at + frames::kErrorPrefix.size()));
    int fault = 0;
    std::string reason;
    std::getline(line >> fault >> std::ws, reason);
    throw Error(static_cast<Fault>(fault), reason);
  }
  std::istringstream text(errors_);
  std::string gist;
  for (std::string word; gist.size() < 400 && text >> word;) {
    if (!word.starts_with("---")) gist += word + " ";
  }
  throw RanksLost(printable(trim(gist)));
}

}  // namespace pdeinv::server
