#include "app/fleet/handshake_watchdog.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <condition_variable>
#include <filesystem>
#include <functional>
#include <mutex>
#include <utility>

#include "app/console/messages.h"

namespace headcount::app {
namespace {

constexpr std::chrono::seconds kLongestHandshake(5);
constexpr std::chrono::milliseconds kWatchInterval(500);

bool IsTcpSocket(int descriptor) {
  int protocol = 0;
  socklen_t size = sizeof(protocol);
  return getsockopt(descriptor, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) == 0 && protocol == IPPROTO_TCP;
}

// Calls `visit` with the descriptor and the inode of each TCP socket. The descriptors are not duplicated, because one
// might meanwhile have been reused for the store's file, and closing a duplicate of that would release its locks.
void ForEachTcpSocket(const std::function<void(int descriptor, ino_t inode)>& visit) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end; entry != end; entry.increment(error)) {
    const int descriptor = std::stoi(entry->path().filename());
    if (struct stat status{}; IsTcpSocket(descriptor) && fstat(descriptor, &status) == 0)
      visit(descriptor, status.st_ino);
  }
}

}  // namespace

HandshakeWatchdog::HandshakeWatchdog() {
  ForEachTcpSocket([&](int /*descriptor*/, ino_t inode) { inherited_.insert(inode); });
  thread_ = std::jthread([this](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    for (std::condition_variable_any stopped;
         !stopped.wait_for(lock, stop, kWatchInterval, [&] { return stop.stop_requested(); });) {
      Look();
    }
  });
}

void HandshakeWatchdog::Look() {
  const auto now = std::chrono::steady_clock::now();
  auto earlier = std::exchange(blocking_since_, {});
  ForEachTcpSocket([&](int descriptor, ino_t inode) {
    if (inherited_.contains(inode) || (fcntl(descriptor, F_GETFL) & O_NONBLOCK) != 0) return;
    if (const auto since = earlier.try_emplace(inode, now).first->second; now - since < kLongestHandshake) {
      blocking_since_.emplace(inode, since);
    } else {
      Warn("a NATS server has not finished the TLS handshake in " + std::to_string(kLongestHandshake.count()) +
           " seconds, so that connection is dropped");
      shutdown(descriptor, SHUT_RDWR);
    }
  });
}

}  // namespace headcount::app
