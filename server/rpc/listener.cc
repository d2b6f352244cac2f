#include "server/rpc/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <utility>

#include "common/text.h"
#include "server/error.h"
#include "server/host.h"
#include "server/log.h"

namespace pdeinv::server {
namespace {

constexpr int kSocketFlags = SOCK_NONBLOCK | SOCK_CLOEXEC;

// A quarter of the descriptors, up to this many, is kept for arrays, checkpoints and launchers.
constexpr int kMostReservedDescriptors = 1024;

int first_reserved_descriptor() {
  const int limit = descriptor_limit();
  return limit - std::min(limit / 4, kMostReservedDescriptors);
}

void set_option(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof(value));
}

[[noreturn]] void cannot_listen(const std::string& address, const char* cause) {
  reject("--listen", "cannot listen on {}: {}; choose another address", printable(address), cause);
}

// The socket, or else −1 with errno set.
int open_listening_socket(const sockaddr* address, socklen_t size) {
  const int listening = socket(address->sa_family, SOCK_STREAM | kSocketFlags, 0);
  if (listening < 0) return -1;
  set_option(listening, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address->sa_family == AF_INET6) set_option(listening, IPPROTO_IPV6, IPV6_V6ONLY, 1);
  if (bind(listening, address, size) == 0 && listen(listening, SOMAXCONN) == 0) return listening;
  const int cause = errno;
  close(listening);
  errno = cause;
  return -1;
}

// Only a refused connection shows that nobody listens.
bool is_abandoned(const sockaddr_un& address) {
  const int probe = socket(AF_UNIX, SOCK_STREAM | kSocketFlags, 0);
  const bool refused =
      connect(probe, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 &&
      errno == ECONNREFUSED;
  close(probe);
  return refused;
}

int port_of(int socket) {
  sockaddr_in6 address{};  // The port has the same place in both families.
  socklen_t size = sizeof(address);
  getsockname(socket, reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

}  // namespace

Listener::Listener(const std::string& address)
    : first_reserved_descriptor_(first_reserved_descriptor()) {
  if (!address.starts_with("unix:")) {
    listen_on_host(address);
    return;
  }
  listen_on_path(address.substr(address.starts_with("unix:///") ? 7 : 5));
}

Listener::~Listener() {
  thread_.request_stop();
  if (!path_.empty()) unlink(path_.c_str());
  for (const int listening : sockets_) shutdown(listening, SHUT_RDWR);  // Wakes the thread.
  if (thread_.joinable()) thread_.join();
  close_sockets();
}

void Listener::close_sockets() {
  for (const int listening : std::exchange(sockets_, {})) close(listening);
}

void Listener::listen_on_path(const Path& path) {
  const std::string name = "unix:" + path.string();
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.string().size() >= sizeof(address.sun_path)) cannot_listen(name, "the path is too long");
  path.string().copy(address.sun_path, sizeof(address.sun_path));
  if (std::error_code unseen; is_socket(path, unseen)) {
    if (!is_abandoned(address)) cannot_listen(name, "another server is listening there");
    unlink(path.c_str());
  }
  const int listening =
      open_listening_socket(reinterpret_cast<sockaddr*>(&address), sizeof(address));
  if (listening < 0) cannot_listen(name, std::strerror(errno));
  sockets_.push_back(listening);
  path_ = path;
}

// A name may stand for several addresses. Those that this machine lacks are passed over.
void Listener::listen_on_host(const std::string& address) {
  std::string host = address.substr(0, address.rfind(':'));
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  port_ = std::stoi(address.substr(address.rfind(':') + 1));
  const bool is_wildcard = host == "0.0.0.0" || host == "::";
  const addrinfo wanted{.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int code = getaddrinfo(is_wildcard ? nullptr : host.c_str(), "0", &wanted, &found))
    cannot_listen(address, gai_strerror(code));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owned(found, freeaddrinfo);

  std::vector<std::string> tried;  // A hosts file may list an address twice.
  int cause = 0;
  for (; found != nullptr && cause != EADDRINUSE; found = found->ai_next) {
    const std::string bytes(reinterpret_cast<const char*>(found->ai_addr), found->ai_addrlen);
    if (std::ranges::count(tried, bytes) > 0) continue;
    tried.push_back(bytes);
    reinterpret_cast<sockaddr_in*>(found->ai_addr)->sin_port = htons(port_);
    const int listening = open_listening_socket(found->ai_addr, found->ai_addrlen);
    if (listening < 0) {
      cause = errno;
      continue;
    }
    sockets_.push_back(listening);
    port_ = port_of(listening);
  }
  if (!sockets_.empty() && cause != EADDRINUSE) return;
  close_sockets();
  cannot_listen(address, std::strerror(cause));
}

void Listener::start(Handler handler) {
  thread_ = std::jthread([this, handler = std::move(handler)](const std::stop_token& stop) {
    std::vector<pollfd> waits;
    waits.reserve(sockets_.size());
    for (const int listening : sockets_) waits.push_back({listening, POLLIN, 0});
    while (!stop.stop_requested()) {
      poll(waits.data(), waits.size(), 1000);
      for (const pollfd& wait : waits) {
        if (wait.revents != 0 && !stop.stop_requested()) accept_from(wait.fd, handler);
      }
    }
  });
}

// A new descriptor is always the lowest that is free, so its number tells how many are in use.
void Listener::accept_from(int socket, const Handler& handler) {
  const int connection = accept4(socket, nullptr, nullptr, kSocketFlags);
  if (connection < 0 && (errno == EAGAIN || errno == ECONNABORTED || errno == EINTR)) return;
  const bool has_room = connection >= 0 && connection < first_reserved_descriptor_;
  if (!std::exchange(is_refusing_, !has_room) && !has_room) {
    log_event(Level::kWarning, "connections_refused",
              {{"message", "too many are open; raise the hard limit on open files"}});
  }
  if (has_room) {
    set_option(connection, IPPROTO_TCP, TCP_NODELAY, 1);
    handler(socket, connection);
  } else if (connection >= 0) {
    close(connection);
  } else {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

}  // namespace pdeinv::server
