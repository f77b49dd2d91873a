// Runs the built program as a user would.
#pragma once

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdlib>
#include <string>
#include <utility>

#include "tests/support/temp_file.h"

namespace headcount::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

// Runs a line of bash at the project's root, with the program on the PATH and `input` on standard input.
inline Outcome Shell(const std::string& command, std::string_view input = {}) {
  const TempFile in(input);
  const TempFile out;
  const TempFile err;
  const TempFile script(
      "set -o pipefail\ncd '" HEADCOUNT_SOURCE_DIR "'\nPATH=\"$(dirname '" HEADCOUNT_PROGRAM "'):$PATH\"\n" + command);
  const int status =
      std::system(("bash " + script.path() + " <" + in.path() + " >" + out.path() + " 2>" + err.path()).c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, ReadFile(out.path()), ReadFile(err.path())};
}

// Works like Shell(), but runs in `folder`. $ROOT is the project's root.
inline Outcome ShellIn(const TempFolder& folder, const std::string& command, std::string_view input = {}) {
  return Shell("ROOT=$PWD\ncd '" + folder.path() + "'\n" + command, input);
}

// Returns the words that start a command whose writes go wrong. disk_faults.cc lists the settings.
inline std::string WithDiskFault(const std::string& setting) {
  return "env LD_PRELOAD='" HEADCOUNT_DISK_FAULTS "' ASAN_OPTIONS=\"$ASAN_OPTIONS:verify_asan_link_order=0\" " +
         setting + " ";
}

// Runs headcount, or another program, in the background. The destructor kills the process if it is still running.
class Running {
 public:
  explicit Running(std::vector<std::string> words, const std::string& program = HEADCOUNT_PROGRAM) {
    words.insert(words.begin(), program);
    std::vector<char*> argv(words.size() + 1);
    std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
    EXPECT_EQ(pipe2(input_.data(), O_CLOEXEC), 0);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input_[0], STDIN_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out_.path().c_str(), O_WRONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, err_.path().c_str(), O_WRONLY, 0);
    EXPECT_EQ(posix_spawn(&id_, argv[0], &actions, nullptr, argv.data(), environ), 0);
    posix_spawn_file_actions_destroy(&actions);
  }
  Running(const Running&) = delete;
  Running& operator=(const Running&) = delete;
  ~Running() {
    if (id_ > 0) Stop(SIGKILL);
    for (const int end : input_) close(end);
  }

  void Feed(std::string_view text) { EXPECT_EQ(write(input_[1], text.data(), text.size()), std::ssize(text)); }

  // Stop() and Wait() return the exit status, or -1 if a signal ended the process.
  int Stop(int signal) {
    if (id_ > 0) kill(id_, signal);
    return Wait();
  }
  int Wait() {
    int status = -1;
    if (id_ > 0) waitpid(std::exchange(id_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }

  [[nodiscard]] pid_t id() const { return id_; }
  [[nodiscard]] std::string out() const { return ReadFile(out_.path()); }
  [[nodiscard]] std::string err() const { return ReadFile(err_.path()); }

 private:
  TempFile out_;
  TempFile err_;
  std::array<int, 2> input_{};
  pid_t id_ = 0;
};

}  // namespace headcount::test
