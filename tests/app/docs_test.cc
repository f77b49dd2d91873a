// Every command in a `console` block of the README and the manual prints what it is shown to print.
#include <filesystem>

#include "program.h"

namespace headcount::test {
namespace {

TEST(Docs, CommandsPrintWhatIsShown) {
  std::vector<std::filesystem::path> pages = {HEADCOUNT_SOURCE_DIR "/README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(HEADCOUNT_SOURCE_DIR "/docs")) pages.push_back(entry);
  std::vector<std::pair<std::string, std::string>> commands;
  for (const std::filesystem::path& page : pages) {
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
  }
  EXPECT_GE(commands.size(), 3U);
  for (const auto& [command, shown] : commands) EXPECT_EQ(Shell("exec 2>&1\n" + command).out, shown) << command;
}

}  // namespace
}  // namespace headcount::test
