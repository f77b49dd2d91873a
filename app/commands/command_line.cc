// Parses the command line. CLI11 is slow to compile, so this is the only file that includes it.
#include "app/commands/command_line.h"

#include <CLI/CLI.hpp>
#include <span>
#include <string>
#include <vector>

#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "core/active_kernels.h"
#include "tasks/common/usage_error.h"

namespace headcount::app {
namespace {

// CLI11 only collects the flags. Their values are set once it has finished, so that --help works even if another flag
// has a wrong value.
using GivenFlags = std::vector<std::pair<const Flag*, std::string>>;

CLI::Option* NewOption(CLI::App& parser, const Flag& flag, GivenFlags& given) {
  const auto keep = [&flag, &given](const std::string& text) { given.emplace_back(&flag, text); };
  if (flag.kind == Flag::Kind::kSwitch) return parser.add_flag_callback(flag.name, [keep] { keep({}); }, flag.help);
  if (flag.kind != Flag::Kind::kPositionals) return parser.add_option_function<std::string>(flag.name, keep, flag.help);
  return parser.add_option_function<std::vector<std::string>>(
      flag.name, [keep](const std::vector<std::string>& words) { std::ranges::for_each(words, keep); }, flag.help);
}

void Define(CLI::App& parser, const Flag& flag, GivenFlags& given) {
  CLI::Option* const option = NewOption(parser, flag, given)->type_name(flag.type)->required(flag.required);
  if (!flag.positional()) option->group(flag.group);
  if (flag.kind == Flag::Kind::kRepeatable) option->trigger_on_parse();
  if (!flag.excludes.empty()) option->excludes(flag.excludes);
}

constexpr std::string_view kFooter = R"(Examples:
  headcount count access.log --every 1d
  headcount ingest ads.db clicks.csv --id user --time time --stream campaign
  headcount query ads.db --last 7d --top 10

headcount COMMAND --help lists a command's flags.
HEADCOUNT_SIMD=scalar|sse4|avx2|avx512|neon|sve forces a SIMD target.
Exit status: 0 done, 1 failed, 2 wrong usage.)";

}  // namespace

void RunCommandLine(int argc, const char* const* argv) {
  const std::string simd(AsUsage([] { return internal::ActiveKernels().name; }));
  CLI::App program("Counts distinct IDs per stream and time range.", "headcount");
  program.set_version_flag("--version", "headcount " HEADCOUNT_VERSION " (SIMD target: " + simd + ")",
                           "Print the version and the SIMD target in use");
  program.get_formatter()->column_width(28);
  program.get_formatter()->label("SUBCOMMAND", "COMMAND");
  program.require_subcommand(0, 1);
  program.footer(std::string(kFooter));

  // Defining every command's flags would take as long as a query does, so only the command that is named gets them.
  const CommandInfo* const chosen = CommandNamed(argc > 1 ? argv[1] : "");
  const bool named = chosen != nullptr;
  const std::unique_ptr<Command> command = named ? chosen->make() : nullptr;
  FlagList list;
  GivenFlags given;
  if (named) command->AddFlags(list);
  for (const CommandInfo* info : named ? std::span(&chosen, 1) : Commands()) {
    CLI::App& parser = *program.add_subcommand(info->name, info->summary)->group("Commands");
    parser.footer(std::string("Examples:") + info->examples);
    for (const Flag& flag : list.flags()) Define(parser, flag, given);
  }

  try {
    program.parse(argc, argv);
  } catch (const CLI::CallForVersion& version) {
    return PrintOut(std::string(version.what()) + "\n");
  } catch (const CLI::CallForHelp&) {
    return PrintOut(program.help());
  } catch (const CLI::ParseError& error) {
    throw UsageError(std::string(error.what()) + "; see headcount " + (named ? chosen->name + std::string(" ") : "") +
                     "--help");
  }
  if (!named) throw UsageError("name a command, as in: headcount count FILE; see headcount --help");
  for (const auto& [flag, text] : given) flag->set(text);
  command->Run();
}

}  // namespace headcount::app
