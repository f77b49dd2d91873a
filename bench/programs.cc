#include "programs.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>

#include "support.h"
#include "text.h"

namespace headcount::bench {
namespace {

std::string Spawn(std::vector<std::string> words) {
  std::vector<char*> argv(words.size() + 1);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return "";
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  pid_t child = 0;
  int status = posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  std::string output;
  std::array<char, 4096> buffer{};
  for (ssize_t size = 0; (size = read(ends[0], buffer.data(), buffer.size())) > 0;)
    output.append(buffer.data(), static_cast<size_t>(size));
  close(ends[0]);
  if (status == 0) waitpid(child, &status, 0);
  return status == 0 ? output : "";
}

}  // namespace

std::string OutputOf(const std::string& command) { return Spawn({"/bin/sh", "-c", command}); }

std::string OutputOfProgram(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), HEADCOUNT_PROGRAM);
  return Spawn(std::move(arguments));
}

void RegisterPeer(const std::string& group, const std::string& peer, const std::function<std::string()>& work,
                  size_t items, const std::function<double(const std::string&)>& judge) {
  const char* python = std::getenv("HEADCOUNT_PEERS");
  if (python == nullptr) return;
  const auto run = [=](benchmark::State& state) {
    const std::string output =
        OutputOf(fmt::format("'{}' '{}/peers.py' {} {}", python, HEADCOUNT_BENCH_SOURCE_DIR, peer, work()));
    std::string_view counts = output;
    const std::string version(TakeLine(counts));
    const double seconds = output.empty() ? 1 : std::stod(std::string(TakeLine(counts)));
    while (state.KeepRunning()) state.SetIterationTime(seconds);
    const double error = judge(std::string(counts));
    state.SetLabel(fmt::format("error {:.2f}%, version {}", 100 * error, version));
    Finish(state, items, error < 0.5);  // Some have sketches of 64 registers.
  };
  Register(group, peer, run, Timing::kOwn);
}

}  // namespace headcount::bench
