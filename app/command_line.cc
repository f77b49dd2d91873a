// Parses the command line. CLI11 is slow to compile, so this is the one file that sees it.
#include "command_line.h"

#include <CLI/CLI.hpp>
#include <span>
#include <string>
#include <vector>

#include "active_kernels.h"
#include "command_table.h"
#include "messages.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

CLI::Option* NewOption(CLI::App& parser, const Flag& flag) {
  if (flag.kind == Flag::Kind::kSwitch)
    return parser.add_flag_callback(flag.name, [&flag] { flag.take({}); }, flag.help);
  if (flag.kind != Flag::Kind::kWords) return parser.add_option_function<std::string>(flag.name, flag.take, flag.help);
  return parser.add_option_function<std::vector<std::string>>(
      flag.name, [&flag](const std::vector<std::string>& words) { std::ranges::for_each(words, flag.take); },
      flag.help);
}

void Define(CLI::App& parser, const Flag& flag) {
  CLI::Option* const option = NewOption(parser, flag)->type_name(flag.type)->required(flag.required);
  if (!flag.is_word()) option->group(flag.group);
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

  // Defining flags takes as long as a query does, so only the command that is named gets its own.
  const Command* const chosen = CommandNamed(argc > 1 ? argv[1] : "");
  const bool named = chosen != nullptr;
  Arguments arguments;
  FlagList list;
  if (named) chosen->add_flags(list, arguments);
  for (const Command& command : named ? std::span(chosen, 1) : Commands()) {
    CLI::App& parser = *program.add_subcommand(command.name, command.summary)->group("Commands");
    parser.footer(std::string("Examples:") + command.examples);
    for (const Flag& flag : list.flags()) Define(parser, flag);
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
  chosen->run(arguments);
}

}  // namespace headcount::app
