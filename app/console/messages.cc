#include "app/console/messages.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "app/console/safe_text.h"

namespace headcount::app {

void PrintOut(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = write(STDOUT_FILENO, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(static_cast<size_t>(written));
    } else if (errno == EPIPE) {
      throw OutputClosed();
    } else if (errno == EAGAIN) {
      pollfd writable{.fd = STDOUT_FILENO, .events = POLLOUT, .revents = 0};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      throw OutputError("cannot write the output: " + std::generic_category().message(errno));
    }
  }
}

void Say(std::string_view line) { std::fputs((ForTerminal(line) + "\n").c_str(), stderr); }

}  // namespace headcount::app
