// Chooses the command and runs it. CLI11 lays out the help. It is slow to compile, so only this file includes it.
#include "app/commands/command_line.h"

#include <CLI/CLI.hpp>
#include <span>
#include <string>
#include <vector>

#include <array>
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/flags/arguments.h"
#include "core/active_kernels.h"
#include "tasks/common/usage_error.h"
#include "util/spelling.h"

namespace headcount::app {
namespace {

void Define(CLI::App& parser, const Flag& flag) {
  CLI::Option* const option = flag.kind == Flag::Kind::kSwitch
                                  ? parser.add_flag_callback(
                                        flag.name, [] {}, flag.help)
                                  : parser.add_option(flag.name, CLI::callback_t(), flag.help);
  if (flag.kind == Flag::Kind::kPositionals) option->expected(1, -1);
  option->type_name(flag.type)->required(flag.required);
  if (!flag.positional()) option->group(flag.group);
  if (!flag.excludes.empty()) option->excludes(flag.excludes);
}

constexpr std::string_view kFooter = R"(Examples:
  headcount count access.log --every 1d
  headcount ingest ads.db clicks.csv --id user --time time --stream campaign
  headcount query ads.db --last 7d --top 10

headcount COMMAND --help lists a command's flags.
HEADCOUNT_SIMD=scalar|sse4|avx2|avx512|neon|sve forces a SIMD target.
Exit status: 0 done, 1 failed, 2 wrong usage.)";

bool AsksForHelp(std::string_view word) { return word == "--help" || word == "-h"; }

// Returns the help of the `chosen` command, whose flags are `list`, or that of the program if `chosen` is null.
std::string HelpText(const CommandInfo* chosen, const FlagList& list) {
  CLI::App program("Counts distinct IDs per stream and time range.", "headcount");
  program.add_flag_callback("--version", [] {}, "Print the version and the SIMD target in use");
  program.get_formatter()->column_width(28);
  program.get_formatter()->label("SUBCOMMAND", "COMMAND");
  program.require_subcommand(0, 1);
  program.footer(std::string(kFooter));
  for (const CommandInfo* info : Commands()) {
    CLI::App& parser = *program.add_subcommand(info->name, info->summary)->group("Commands");
    if (info != chosen) continue;
    parser.footer(std::string("Examples:") + info->examples);
    for (const Flag& flag : list.flags()) Define(parser, flag);
    return parser.help("headcount");
  }
  return program.help();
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
    if (std::ranges::any_of(words, AsksForHelp)) return PrintOut(HelpText(nullptr, list));
    ThrowNoSuchCommand(first);
  }
  const std::unique_ptr<Command> command = chosen->make();
  command->AddFlags(list);
  if (!ApplyArguments(list, words.subspan(1), "; see headcount " + std::string(first) + " --help"))
    return PrintOut(HelpText(chosen, list));
  command->Run();
}

}  // namespace headcount::app
