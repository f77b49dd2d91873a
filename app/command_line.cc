// Every command's flags and help. CLI11 is slow to compile, so this is the one file that sees it.
#include "command_line.h"

#include <CLI/CLI.hpp>
#include <optional>
#include <string>
#include <vector>

#include "active_kernels.h"
#include "count_command.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

using readers::FormatName;
using readers::IdType;

// Adds flags to one group of a command's help.
class Group {
 public:
  Group(CLI::App& command, std::string title) : command_(command), title_(std::move(title)) {}

  CLI::Option* Call(const std::string& name, const std::string& type, const std::string& help,
                    const std::function<void(const std::string&)>& take) {
    return command_.add_option_function<std::string>(name, take, help)->type_name(type)->group(title_);
  }

  template <class Text>
  CLI::Option* Value(const std::string& name, const std::string& type, Text& value, const std::string& help) {
    return Call(name, type, help, [&value](const std::string& text) { value = text; });
  }

  void Repeatable(const std::string& name, const std::string& type, std::vector<std::string>& values,
                  const std::string& help) {
    Call(name, type, help, [&values](const std::string& text) { values.push_back(text); })->trigger_on_parse();
  }

  template <class Enum>
  void Choice(const std::string& name, Enum& value, const std::vector<std::pair<std::string, Enum>>& choices,
              const std::string& help) {
    std::string names;
    for (const auto& choice : choices) names += (names.empty() ? "" : ", ") + choice.first;
    Call(name, "NAME", help + ": " + names, [=, &value](const std::string& text) {
      const auto found = std::ranges::find(choices, text, &std::pair<std::string, Enum>::first);
      if (found == choices.end()) throw UsageError(name + " '" + text + "' is not one of: " + names);
      value = found->second;
    });
  }

  void Switch(const std::string& name, bool& value, bool when_given, const std::string& help) {
    command_.add_flag_callback(name, [&value, when_given] { value = when_given; }, help)->group(title_);
  }

 private:
  CLI::App& command_;
  std::string title_;
};

void AddInputFlags(CLI::App& command, InputFlags& flags) {
  readers::InputOptions& options = flags.options;
  command.add_option("FILE", flags.files, "Files to read, plain, gzip or zstd; none, or -, is standard input")
      ->type_name("");
  Group group(command, "Input (a FIELD is a column name, a column number from 1, or a dotted JSON path)");
  group.Value("--id", "FIELD", options.id, "The ID to count (default: the line, or a log's client)");
  group.Value("--time", "FIELD", options.time, "The event's time (default: a log's own)");
  CLI::Option* stream =
      group.Value("--stream", "FIELD,...", flags.stream, "What names the event's stream; several join with /");
  group.Value("--stream-name", "NAME", options.stream_name, "One stream for all events (default: default)")
      ->excludes(stream);
  group.Choice("--format", options.format,
               {{"auto", FormatName::kAuto},
                {"lines", FormatName::kLines},
                {"csv", FormatName::kCsv},
                {"tsv", FormatName::kTsv},
                {"json", FormatName::kJson},
                {"access", FormatName::kAccess},
                {"w3c", FormatName::kW3c},
                {"u64", FormatName::kU64}},
               "Format");
  group.Value("--delimiter", "C", flags.delimiter, "A character, tab, or space for aligned columns");
  group.Switch("--no-header", options.header, false, "The first row is data; name fields by number");
  group.Value("--encoding", "NAME", options.encoding, "If not UTF-8, UTF-16 or Windows-1252");
  group.Value("--time-format", "PATTERN", options.time_format, "A strptime pattern, with %f for fraction digits");
  group.Value("--input-tz", "ZONE", flags.zone, "The zone of times that name none (default: UTC)");
  group.Value("--null", "TEXT,...", flags.nulls, "IDs to skip (default: NULL,null,NA,NaN,\\N,-)");
  group.Switch("--strict", options.strict, true, "Fail at the first row that cannot be read");
  group.Value("--threads", "N", flags.threads, "Threads that read (default: one per core, up to 16)");
}

void AddSettingsFlags(CLI::App& command, SettingsFlags& flags, IdType& id_type) {
  Group group(command, "Settings");
  group.Value("--precision", "P", flags.precision, "4 to 18 (default: 14, for a standard error of 0.81%)");
  group.Value("--seed", "N", flags.seed, "The hash's seed (default: 0)");
  group.Choice("--id-type", id_type, {{"auto", IdType::kAuto}, {"ip", IdType::kIp}, {"uuid", IdType::kUuid}},
               "Count all spellings of an ID as one");
}

void AddQueryFlags(CLI::App& command, QueryFlags& flags) {
  Group group(command, "Query");
  group.Repeatable("--streams", "PATTERN,...", flags.streams, "Only these streams; * matches anything");
  group.Value("--from", "T", flags.from, "Only events at or after this time");
  group.Value("--to", "T", flags.to, "Only events before this time");
  group.Value("--every", "STEP", flags.every, "A row per period: a number and s, m, h, d, w or mo");
  group.Switch("--by-stream", flags.by_stream, true, "A row per stream");
  group.Choice("--output", flags.output,
               {{"table", OutputForm::kTable},
                {"csv", OutputForm::kCsv},
                {"json", OutputForm::kJson},
                {"jsonl", OutputForm::kJsonLines}},
               "Output");
}

constexpr std::string_view kExamples = R"(Examples:
  headcount count access.log --every 1d
  headcount count clicks.csv.gz --id user --stream campaign --by-stream
  headcount count events.jsonl --id user.id --time ts --from 2024-03-01 --every 1h --output csv
  cut -f1 visits.tsv | headcount count)";

}  // namespace

void RunCommandLine(int argc, const char* const* argv) {
  const std::string simd(AsUsage([] { return internal::ActiveKernels().name; }));
  CLI::App program("Counts distinct IDs per stream and time range.", "headcount");
  program.set_version_flag("--version", "headcount " HEADCOUNT_VERSION " (SIMD target: " + simd + ")",
                           "Print the version and the SIMD target in use");
  program.get_formatter()->column_width(26);
  program.get_formatter()->label("SUBCOMMAND", "COMMAND");
  program.require_subcommand(0, 1);
  program.footer(std::string(kExamples) +
                 "\n\nHEADCOUNT_SIMD=scalar|sse4|avx2|avx512|neon|sve forces a SIMD target.\n" +
                 "Exit status: 0 done, 1 failed, 2 wrong usage.");

  CountFlags count;
  CLI::App& count_command =
      *program.add_subcommand("count", "Count straight from files or standard input")->group("Commands");
  AddInputFlags(count_command, count.input);
  AddSettingsFlags(count_command, count.settings, count.input.options.id_type);
  AddQueryFlags(count_command, count.query);

  try {
    program.parse(argc, argv);
  } catch (const CLI::CallForVersion& version) {
    return PrintOut(std::string(version.what()) + "\n");
  } catch (const CLI::CallForHelp&) {
    return PrintOut(program.help());
  } catch (const CLI::ParseError& error) {
    throw UsageError(std::string(error.what()) + "; see headcount " + (count_command.parsed() ? "count " : "") +
                     "--help");
  }
  if (!count_command.parsed()) throw UsageError("name a command, as in: headcount count FILE; see headcount --help");
  RunCount(count);
}

}  // namespace headcount::app
