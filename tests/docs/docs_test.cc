// Every command in a `console` block of the README and the manual prints what it is shown to print.
// docs/development.md tells the writer of a page how commands are run.
#include <filesystem>
#include <sstream>

#include "tests/docs/pages.h"
#include "tests/support/servers.h"

namespace headcount::test {
namespace {

// The addresses that the pages show. The test uses free ports in their place.
constexpr std::string_view kShownServer = "127.0.0.1:8470";
constexpr std::string_view kShownBroker = "127.0.0.1:4222";
// How a page stops the command that it started with `&`.
constexpr std::string_view kStopJob = "kill $! && wait $!";

struct ShownCommand {
  std::string command;
  std::string output;
};

std::vector<ShownCommand> CommandsOf(const std::filesystem::path& page) {
  std::vector<ShownCommand> commands;
  std::istringstream text(ReadFile(page));
  bool in_block = false;
  for (std::string line; std::getline(text, line);) {
    if (line.starts_with("```")) {
      in_block = line == "```console";
    } else if (!in_block) {
      continue;
    } else if (line.starts_with("$ ")) {
      commands.push_back({.command = WithReplaced(line.substr(2), "scripts/run ", "headcount "), .output = ""});
    } else if (commands.empty()) {
      ADD_FAILURE() << "a console block must start with a command, and not with: " << line;
    } else if (commands.back().command.ends_with('\\')) {
      commands.back().command += "\n" + line;
    } else {
      commands.back().output += line + "\n";
    }
  }
  return commands;
}

// Stands in for the terminal of someone who follows one page. It has a folder of its own and at most one background
// job. Whatever is still running when it is destroyed is killed.
class Terminal {
 public:
  Terminal() { std::filesystem::create_symlink(HEADCOUNT_SOURCE_DIR "/examples", folder_ / "examples"); }

  void Run(const ShownCommand& shown) {
    SCOPED_TRACE(shown.command);
    std::string command = shown.command;
    if (command.find(kShownBroker) != std::string::npos) {
      if (!broker_) broker_.emplace(folder_);
      command = WithReplaced(command, kShownBroker, broker_->address());
    }
    if (command.find(kShownServer) != std::string::npos) {
      ASSERT_NE(server_port_, 0) << "the page has not started `headcount serve`";
      command = WithReplaced(command, kShownServer, ServerAddress());
    }
    if (command == kStopJob) {
      StopJob(shown.output);
    } else if (command.ends_with(" &")) {
      StartJob(command.substr(0, command.size() - 2), shown.output);
    } else {
      RunInForeground(command, shown.output);
    }
  }

  [[nodiscard]] bool has_job() const { return job_.has_value(); }

 private:
  void RunInForeground(const std::string& command, const std::string& expected) {
    std::string printed;
    const auto run = [&] {
      printed = AsShown(ShellIn(folder_, "exec 2>&1; export no_proxy='*'\n" + command).out);
      return printed == expected;
    };
    // A background job commits in its own time. A query changes nothing, so it can be repeated until it sees the
    // commit.
    if (job_ && command.starts_with("headcount query ")) {
      Eventually(run);
    } else {
      run();
    }
    EXPECT_EQ(printed, expected);
  }

  // Returns once the job has printed what the page shows, so a server is listening by then.
  void StartJob(std::string command, const std::string& expected) {
    ASSERT_FALSE(job_) << "the page has not stopped its last background job";
    ASSERT_TRUE(command.starts_with("headcount "));
    const bool is_server = command.starts_with("headcount serve ");
    if (is_server) command += " --listen 127.0.0.1:0";
    // With exec, the program takes over the shell's process, so signals reach it.
    const std::string script =
        "cd '" + folder_.path() + "' && exec 2>&1 '" HEADCOUNT_PROGRAM "'" + command.substr(command.find(' '));
    job_.emplace(std::vector<std::string>{"-c", script}, "/bin/bash");
    if (is_server) {
      ASSERT_TRUE(Eventually([&] { return (server_port_ = PortIn(job_->out())) != 0; })) << job_->out();
    }
    EXPECT_TRUE(Eventually([&] { return AsShown(job_->out()).starts_with(expected); })) << job_->out();
    job_output_shown_ = expected;
  }

  // `expected` is the rest of the job's output.
  void StopJob(const std::string& expected) {
    ASSERT_TRUE(job_) << "the page has started no background job";
    EXPECT_EQ(job_->Stop(SIGTERM), 0);
    EXPECT_EQ(AsShown(job_->out()), job_output_shown_ + expected);
    job_.reset();
    server_port_ = 0;
  }

  [[nodiscard]] std::string ServerAddress() const { return "127.0.0.1:" + std::to_string(server_port_); }

  [[nodiscard]] std::string AsShown(const std::string& output) const {
    return server_port_ == 0 ? output : WithReplaced(output, ServerAddress(), kShownServer);
  }

  TempFolder folder_;
  std::optional<Nats> broker_;
  std::optional<Running> job_;
  std::string job_output_shown_;
  int server_port_ = 0;
};

TEST(Docs, CommandsPrintWhatIsShown) {
  size_t run = 0;
  for (const std::filesystem::path& page : MarkdownPages()) {
    // That page needs Redis, PostgreSQL and Spark, so the interop tests run its commands.
    if (page.stem() == "interop") continue;
    SCOPED_TRACE(page);
    // A page's commands build on each other, and on no other page's.
    Terminal terminal;
    for (const ShownCommand& shown : CommandsOf(page)) {
      ASSERT_NO_FATAL_FAILURE(terminal.Run(shown));
      ++run;
    }
    EXPECT_FALSE(terminal.has_job()) << "the page leaves a background job running";
  }
  EXPECT_GE(run, 80U);
}

}  // namespace
}  // namespace headcount::test
