// Chooses the command and runs it.
#include "app/commands/command_line.h"

#include <fmt/format.h>

#include <array>
#include <span>
#include <string>
#include <vector>

#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/flags/arguments.h"
#include "core/active_kernels.h"
#include "tasks/common/usage_error.h"
#include "util/spelling.h"

namespace headcount::app {
namespace {

constexpr std::string_view kFooter = R"(Examples:
  headcount count access.log --every 1d
  headcount ingest ads.db clicks.csv --id user --time time --stream campaign
  headcount query ads.db --last 7d --top 10

headcount COMMAND --help lists a command's flags.
HEADCOUNT_SIMD=scalar|sse4|avx2|avx512|neon|sve forces a SIMD target.
Exit status: 0 done, 1 failed, 2 wrong usage.)";

bool AsksForHelp(std::string_view word) { return word == "--help" || word == "-h"; }

std::string HelpLine(const std::string& name, std::string_view help) {
  constexpr size_t kWidth = 25;
  return name.size() <= kWidth ? fmt::format("  {:{}} {}\n", name, kWidth, help)
                               : fmt::format("  {}\n  {:{}} {}\n", name, "", kWidth, help);
}

std::string ProgramHelp() {
  std::string text =
      "Counts distinct IDs per stream and time range.\nUsage: headcount [OPTIONS] [COMMAND]\n\nOptions:\n" +
      HelpLine("-h, --help", "Print this help") +
      HelpLine("--version", "Print the version and the SIMD target in use") + "\nCommands:\n";
  for (const CommandInfo* info : Commands()) text += HelpLine(info->name, info->summary);
  return fmt::format("{}\n{}\n", text, kFooter);
}

std::string CommandHelp(const CommandInfo& command, const FlagList& list) {
  std::string arguments;
  std::vector<std::pair<std::string, std::string>> groups;  // Each has its title and its lines.
  for (const Flag& flag : list.flags()) {
    const std::string name = flag.name + (flag.kind == Flag::Kind::kPositionals ? "..."
                                          : flag.type.empty()                   ? ""
                                                                                : " " + flag.type);
    if (flag.required || flag.positional()) arguments += flag.required ? " " + name : fmt::format(" [{}]", name);
    auto group = std::ranges::find_if(groups, [&](const auto& each) { return each.first == flag.group; });
    if (group == groups.end()) group = groups.insert(group, {flag.group, ""});
    group->second +=
        HelpLine(name, flag.excludes.empty() ? flag.help : fmt::format("{}; not with {}", flag.help, flag.excludes));
  }
  std::string text = fmt::format("{}\nUsage: headcount {} [OPTIONS]{}\n", command.summary, command.name, arguments);
  for (const auto& [title, lines] : groups) text += fmt::format("\n{}:\n{}", title, lines);
  return fmt::format("{}\nExamples:{}\n", text, command.examples);
}

[[noreturn]] void ThrowNoSuchCommand(std::string_view word) {
  const std::string see_help = "; see headcount --help";
  if (word.empty()) throw UsageError("name a command, as in: headcount count FILE" + see_help);
  std::vector<std::string_view> names = {"--help", "--version"};
  for (const CommandInfo* info : Commands()) names.emplace_back(info->name);
  throw UsageError("there is no command " + Excerpt(word) + SuggestionFor(word, names, see_help));
}

}  // namespace

void RunCommandLine(int argc, const char* const* argv) {
  const std::string simd(AsUsage([] { return internal::ActiveKernels().name; }));
  const std::span<const char* const> words(argv + 1, argv + argc);
  if (words.size() > 1 && AsksForHelp(words[0]) && CommandNamed(words[1]) != nullptr) {
    const std::array swapped = {argv[0], words[1], words[0]};
    return RunCommandLine(swapped.size(), swapped.data());
  }
  const std::string_view first = words.empty() ? "" : words.front();
  const auto has = [&](std::string_view word) { return std::ranges::find(words, word) != words.end(); };
  const CommandInfo* const chosen = CommandNamed(first);
  FlagList list;
  if (chosen == nullptr) {
    if (has("--version")) return PrintOut("headcount " HEADCOUNT_VERSION " (SIMD target: " + simd + ")\n");
    if (std::ranges::any_of(words, AsksForHelp)) return PrintOut(ProgramHelp());
    ThrowNoSuchCommand(first);
  }
  const std::unique_ptr<Command> command = chosen->make();
  command->AddFlags(list);
  if (!ApplyArguments(list, words.subspan(1), "; see headcount " + std::string(first) + " --help"))
    return PrintOut(CommandHelp(*chosen, list));
  command->Run();
}

}  // namespace headcount::app
