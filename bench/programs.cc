#include "bench/programs.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <cstdlib>

#include "bench/support.h"
#include "util/text.h"

namespace headcount::bench {
namespace {

// Starts a process and returns its ID, or 0 on failure. `output` becomes a pipe from the process's descriptor `stream`.
pid_t Start(std::vector<std::string> words, int stream, internal::Descriptor& output) {
  std::vector<char*> argv(words.size() + 1);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return 0;
  output = internal::Descriptor(ends[0]);
  const internal::Descriptor input(ends[1]);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.get(), stream);
  pid_t child = 0;
  const int status = posix_spawn(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  return status == 0 ? child : 0;
}

std::string Spawn(std::vector<std::string> words) {
  internal::Descriptor pipe;
  const pid_t child = Start(std::move(words), STDOUT_FILENO, pipe);
  std::string output;
  std::array<char, 4096> buffer{};
  for (ssize_t size = 0; (size = read(pipe.get(), buffer.data(), buffer.size())) > 0;)
    output.append(buffer.data(), static_cast<size_t>(size));
  int status = -1;
  if (child != 0) waitpid(child, &status, 0);
  return status == 0 ? output : "";
}

}  // namespace

Background::Background(std::vector<std::string> arguments, const std::string& program) {
  arguments.insert(arguments.begin(), program);
  id_ = Start(std::move(arguments), STDERR_FILENO, errors_);
}

Background::~Background() {
  if (id_ != 0 && kill(id_, SIGTERM) == 0) waitpid(id_, nullptr, 0);
}

std::string Background::LogUpTo(std::string_view words) const {
  std::string log;
  for (char c = 0; !log.ends_with(words) && read(errors_.get(), &c, 1) == 1;) log += c;
  return log;
}

std::string OutputOf(const std::string& command) { return Spawn({"/bin/sh", "-c", command}); }

std::string OutputOfProgram(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), HEADCOUNT_PROGRAM);
  return Spawn(std::move(arguments));
}

std::string OutputOfScript(std::string_view script, const std::string& arguments) {
  return OutputOf(fmt::format(R"("$HEADCOUNT_PEERS" '{}/{}' {})", HEADCOUNT_BENCH_SOURCE_DIR, script, arguments));
}

void RegisterPeer(const std::string& group, const std::string& peer, const std::function<std::string()>& work,
                  size_t items, const std::function<double(const std::string&)>& judge, std::string_view script) {
  if (std::getenv("HEADCOUNT_PEERS") == nullptr) return;
  const auto run = [=](benchmark::State& state) {
    const std::string output = OutputOfScript(script, peer + " " + work());
    std::string_view counts = output;
    const std::string version(TakeLine(counts));
    const double seconds = output.empty() ? 1 : std::stod(std::string(TakeLine(counts)));
    while (state.KeepRunning()) state.SetIterationTime(seconds);
    const double error = judge(std::string(counts));
    state.SetLabel(fmt::format("error {:.2f}%, version {}", 100 * error, version));
    Finish(state, items, error < 0.5);  // The tolerance is wide because some peers use sketches of only 64 registers.
  };
  Register(group, peer, run, Timing::kOwn);
}

}  // namespace headcount::bench
