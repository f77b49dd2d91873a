// Every command's flags and help. CLI11 is slow to compile, so this is the one file that sees it.
#include "command_line.h"

#include <CLI/CLI.hpp>
#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "active_kernels.h"
#include "commands/commands.h"
#include "usage_error.h"

namespace headcount::app {
namespace {

using readers::FormatName;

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

void AddWord(CLI::App& command, const std::string& name, std::string& value, const std::string& help) {
  command.add_option(name, value, help)->type_name("")->required();
}

void AddStore(CLI::App& command, Arguments& arguments) {
  AddWord(command, "STORE", arguments.store, "The store's file");
}

void AddFiles(CLI::App& command, InputFlags& flags) {
  command.add_option("FILE", flags.files, "Files to read, plain, gzip or zstd; none, or -, is standard input")
      ->type_name("");
}

void AddInputFlags(CLI::App& command, InputFlags& flags) {
  readers::InputOptions& options = flags.options;
  AddFiles(command, flags);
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

void AddSettingsFlags(CLI::App& command, SettingsFlags& flags, bool of_store) {
  Group group(command, of_store ? "Settings (fixed when the store is created, and remembered)" : "Settings");
  if (of_store) group.Value("--bucket", "STEP", flags.bucket, "The finest time that can be asked for (default: 1m)");
  group.Value("--precision", "P", flags.precision, "4 to 18 (default: 14, for a standard error of 0.81%)");
  group.Value("--seed", "N", flags.seed, "The hash's seed (default: 0)");
  group.Value("--id-type", "NAME", flags.id_type, "Count all spellings of an ID as one: auto, ip, uuid");
}

void AddZoneFlag(Group& group, QueryFlags& flags) {
  group.Value("--tz", "ZONE", flags.zone, "The zone of typed and printed times, and of days (default: UTC)");
}

void AddOutputFlag(Group& group, QueryFlags& flags) {
  group.Choice("--output", flags.output,
               {{"table", OutputForm::kTable},
                {"csv", OutputForm::kCsv},
                {"json", OutputForm::kJson},
                {"jsonl", OutputForm::kJsonLines}},
               "Output");
}

void AddRangeFlags(Group& group, QueryFlags& flags) {
  CLI::Option* from =
      group.Value("--from", "T", flags.from, "From this time: 2024-03, '2024-03-01 18:00', yesterday, '2h ago'");
  group.Value("--to", "T", flags.to, "Up to this time, which is not included");
  group.Value("--last", "STEP", flags.last, "So long before --to, or now")->excludes(from);
  group.Value("--hours", "HH:MM-HH:MM", flags.hours, "Only this part of each day");
  AddZoneFlag(group, flags);
}

void AddQueryFlags(CLI::App& command, QueryFlags& flags) {
  Group group(command, "Query (a STEP is a number and s, m, h, d, w or mo)");
  group.Repeatable("--streams", "PATTERN,...", flags.streams, "Only these streams; * matches anything");
  AddRangeFlags(group, flags);
  group.Repeatable("--segment", "[PATTERN@]T..T", flags.segments, "Only these time frames, as one count; repeat it");
  group.Value("--every", "STEP", flags.every, "A row per period");
  group.Switch("--by-stream", flags.by_stream, true, "A row per stream");
  group.Value("--top", "N", flags.top, "Only the N largest streams of each period, the largest first");
  group.Switch("--cumulative", flags.cumulative, true, "Each row counts from the start, and says how many are new");
  group.Value("--rolling", "STEP", flags.rolling, "Each row counts so far back from its end");
  AddOutputFlag(group, flags);
}

void AddFollowFlag(Group& group, Arguments& arguments) {
  group.Switch("--follow", arguments.follow, true, "Keep reading, through rotation, until SIGINT or SIGTERM");
}

void AddCounterFlags(Group& group, CounterFlags& flags) {
  group.Value("--expect", "N", flags.expect, "The count that bloom and linear are sized for (default: 10000000)");
  group.Value("--max-memory", "MIB", flags.max_memory, "Where an algorithm stops (default: 2048)");
}

void AddSketchFormFlag(Group& group) {
  group.Call("--as", "NAME", "The sketches' format: native", [](const std::string& name) {
    if (name != "native") throw UsageError("--as '" + name + "' is not one of: native");
  });
}

struct Command {
  const char* name;
  const char* summary;
  const char* examples;
  void (*add_flags)(CLI::App&, Arguments&);
  void (*run)(const Arguments&);
};

constexpr auto kCommands = std::to_array<Command>({
    {"count", "Count straight from files or standard input", R"(
  headcount count access.log --every 1d
  headcount count clicks.csv.gz --id user --stream campaign --top 10
  headcount count events.jsonl --id user.id --time ts --from 2024-03-01 --every 1h --output csv
  cut -f1 visits.tsv | headcount count)",
     [](CLI::App& command, Arguments& arguments) {
       AddInputFlags(command, arguments.input);
       AddSettingsFlags(command, arguments.settings, false);
       AddQueryFlags(command, arguments.query);
       Group group(command, "Another algorithm");
       std::string names;
       for (const std::string_view name : CounterNames()) names.append(names.empty() ? "" : ", ").append(name);
       group.Value("--algorithm", "NAME", arguments.counter.algorithm, names + " (the default)");
       AddCounterFlags(group, arguments.counter);
     },
     RunCount},
    {"ingest", "Count files into a store, creating it if need be", R"(
  headcount ingest ads.db clicks.csv --id user --time time --stream campaign
  headcount ingest web.db /var/log/nginx/access.log --follow)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       AddInputFlags(command, arguments.input);
       AddSettingsFlags(command, arguments.settings, true);
       Group group(command, "Running");
       AddFollowFlag(group, arguments);
       group.Value("--max-memory", "MIB", arguments.max_memory, "Slow down at so many MiB of sketches (default: 256)");
     },
     RunIngest},
    {"query", "Answer from a store", R"(
  headcount query ads.db --last 1h
  headcount query ads.db --streams 'shoes/*' --every 1d --tz Europe/Berlin --cumulative
  headcount query ads.db --from 2024-03 --to 2024-04 --top 10)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       AddQueryFlags(command, arguments.query);
     },
     RunQuery},
    {"overlap", "Count the IDs in both, one or either of two sets", R"(
  headcount overlap ads.db 'shoes/*' bikes
  headcount overlap web.db '*' '*' --from 2024-02 --to 2024-03 --b-from 2024-03 --b-to 2024-04)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       AddWord(command, "A", arguments.a, "The first set's streams, as PATTERN,...");
       AddWord(command, "B", arguments.b, "The second set's");
       Group group(command, "Query");
       AddRangeFlags(group, arguments.query);
       group.Value("--b-from", "T", arguments.b_from, "B's own range, if either of these two is given");
       group.Value("--b-to", "T", arguments.b_to, "");
       AddOutputFlag(group, arguments.query);
     },
     RunOverlap},
    {"merge", "Unite other stores with a store, creating it if need be", R"(
  headcount merge all.db edge1.db edge2.db)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       command.add_option("SOURCE", arguments.input.files, "Stores to read")->type_name("")->required();
     },
     RunMerge},
    {"prune", "Drop old buckets, or make them coarse", R"(
  headcount prune ads.db --before 2023
  headcount prune ads.db --before '30d ago' --coarsen 1d)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       Group group(command, "Options");
       group.Value("--before", "T", arguments.before, "Only whole buckets before this time")->required();
       group.Value("--coarsen", "STEP", arguments.coarsen, "Keep them, as one bucket per STEP in UTC");
       AddZoneFlag(group, arguments.query);
     },
     RunPrune},
    {"info", "Show a store's settings, span and size", R"(
  headcount info ads.db --output json)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       Group group(command, "Options");
       AddZoneFlag(group, arguments.query);
       AddOutputFlag(group, arguments.query);
     },
     RunInfo},
    {"check", "Verify a store's checksums, and every tree node against its children", R"(
  headcount check ads.db)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       Group group(command, "Options");
       AddOutputFlag(group, arguments.query);
     },
     RunCheck},
    {"export", "Write a store's sketches as CSV", R"(
  headcount export ads.db --buckets | gzip >ads.csv.gz
  headcount export ads.db --by-stream --every 1d | headcount import daily.db --bucket 1d)",
     [](CLI::App& command, Arguments& arguments) {
       arguments.query.output = OutputForm::kCsv;
       AddStore(command, arguments);
       AddQueryFlags(command, arguments.query);
       Group group(command, "Options");
       group.Switch("--buckets", arguments.buckets, true, "A row per stored stream and bucket");
       AddSketchFormFlag(group);
     },
     RunExport},
    {"import", "Unite exported sketches with a store, creating it if need be", R"(
  headcount import copy.db ads.csv.gz)",
     [](CLI::App& command, Arguments& arguments) {
       AddStore(command, arguments);
       AddFiles(command, arguments.input);
       AddSettingsFlags(command, arguments.settings, true);
       Group group(command, "Options");
       AddSketchFormFlag(group);
     },
     RunImport},
    {"compare", "Count with every algorithm, and show each one's error, memory and speed", R"(
  headcount compare clicks.csv --id user
  headcount compare access.log --precision 12 --expect 100000 --output json)",
     [](CLI::App& command, Arguments& arguments) {
       AddInputFlags(command, arguments.input);
       AddSettingsFlags(command, arguments.settings, false);
       Group group(command, "Options");
       AddCounterFlags(group, arguments.counter);
       AddOutputFlag(group, arguments.query);
     },
     RunCompare},
    {"watch", "Print counts over sliding windows as the input goes by", R"(
  headcount watch /var/log/nginx/access.log --follow --window 5m,1h
  my-server | headcount watch --window 1m --every 1s --output jsonl)",
     [](CLI::App& command, Arguments& arguments) {
       AddInputFlags(command, arguments.input);
       AddSettingsFlags(command, arguments.settings, false);
       Group group(command, "Options (a STEP is a number and s, m, h, d, w or mo)");
       group.Value("--window", "STEP,...", arguments.windows, "A row for each, counting so far back")->required();
       group.Value("--every", "STEP", arguments.query.every, "How often (default: 10s)");
       AddFollowFlag(group, arguments);
       AddZoneFlag(group, arguments.query);
       AddOutputFlag(group, arguments.query);
     },
     RunWatch},
});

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
  const auto* const chosen = std::ranges::find(kCommands, std::string_view(argc > 1 ? argv[1] : ""), &Command::name);
  const bool named = chosen != kCommands.end();
  Arguments arguments;
  for (const Command& command : named ? std::span(chosen, 1) : std::span<const Command>(kCommands)) {
    CLI::App& parser = *program.add_subcommand(command.name, command.summary)->group("Commands");
    parser.footer(std::string("Examples:") + command.examples);
    if (named) command.add_flags(parser, arguments);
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
