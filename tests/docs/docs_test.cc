// Every command in a `console` block of the README and the manual prints what it is shown to print.
#include <filesystem>

#include "tests/support/servers.h"

namespace headcount::test {
namespace {

TEST(Docs, CommandsPrintWhatIsShown) {
  std::vector<std::filesystem::path> pages = {HEADCOUNT_SOURCE_DIR "/README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(HEADCOUNT_SOURCE_DIR "/docs")) pages.push_back(entry);
  // That page needs servers, so the interop tests run its commands.
  std::erase_if(pages, [](const auto& page) { return page.extension() != ".md" || page.stem() == "interop"; });
  size_t run = 0;
  for (const std::filesystem::path& page : pages) {
    std::vector<std::pair<std::string, std::string>> commands;
    std::istringstream text(ReadFile(page));
    bool in_block = false;
    for (std::string line; std::getline(text, line);) {
      if (line.starts_with("```")) {
        in_block = line == "```console";
      } else if (in_block && line.starts_with("$ ")) {
        commands.emplace_back(line.starts_with("$ scripts/run ") ? "headcount " + line.substr(14) : line.substr(2), "");
      } else if (in_block) {
        commands.back().second += line + "\n";
      }
    }
    // A page's commands build on each other, and on no other page's.
    const TempFolder folder;
    std::filesystem::create_symlink(HEADCOUNT_SOURCE_DIR "/examples", folder / "examples");
    std::optional<Served> server;
    std::optional<Nats> broker;
    if (page.stem() == "operations") {
      server.emplace(folder);
      broker.emplace(folder);
      std::filesystem::create_symlink("s.db", folder / "ads.db");
    }
    for (auto [command, shown] : commands) {
      // Those two listen on ports of their own.
      if (const size_t at = command.find("localhost:"); at != std::string::npos) {
        command.replace(at, 14,
                        command.starts_with("curl") ? "127.0.0.1:" + std::to_string(server->port) : broker->address());
      }
      EXPECT_EQ(ShellIn(folder, "exec 2>&1; export no_proxy='*'\n" + command).out, shown) << command;
    }
    run += commands.size();
  }
  EXPECT_GE(run, 20U);
}

}  // namespace
}  // namespace headcount::test
