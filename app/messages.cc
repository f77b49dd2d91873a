#include "messages.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "safe_text.h"

namespace headcount::app {
namespace {

constexpr size_t kMostCapturedBytes = size_t{32} << 20;

thread_local Capture* current_capture = nullptr;

}  // namespace

Capture::Capture(uint64_t rows) : most_rows(rows) { current_capture = this; }
Capture::~Capture() { current_capture = nullptr; }
const Capture* Capture::Current() { return current_capture; }

void PrintOut(std::string_view text) {
  if (current_capture != nullptr) {
    if (current_capture->out.size() > kMostCapturedBytes)
      throw Error("the reply would be over 32 MiB; ask for fewer rows");
    current_capture->out += text;
    return;
  }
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

void Say(std::string_view line) {
  if (current_capture != nullptr) return void(current_capture->said.emplace_back(line));
  std::fputs((ForTerminal(line) + "\n").c_str(), stderr);
}

std::string Counted(uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace headcount::app
