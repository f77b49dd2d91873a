// Prints headcount(1), from the program's own table of commands. The build runs it.
#include <fmt/format.h>

#include "app/commands/command_table.h"
#include "util/text.h"

namespace headcount::app {
namespace {

// Escapes `text`, so that roff prints it literally and a command that is copied from the page works in a shell.
std::string Roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) escaped += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '\'' ? "\\(aq" : std::string(1, c);
  return escaped;
}

std::string Synopsis(const CommandInfo& command, const FlagList& list) {
  std::string text = fmt::format("headcount {}", command.name);
  for (const Flag& flag : list.flags()) {
    const std::string written = flag.name + (flag.kind == Flag::Kind::kPositionals ? "..."
                                             : flag.positional()                   ? ""
                                                                                   : " " + flag.type);
    if (flag.required || flag.positional()) text += fmt::format(fmt::runtime(flag.required ? " {}" : " [{}]"), written);
  }
  return text + (list.flags().back().positional() ? "" : " [FLAG...]");
}

void PrintCommand(const CommandInfo& command) {
  const std::unique_ptr<Command> options = command.make();
  FlagList list;
  options->AddFlags(list);
  fmt::print(".SS {}\n{}.\n", Roff(Synopsis(command, list)), Roff(command.summary));
  std::string group;
  for (const Flag& flag : list.flags()) {
    if (std::exchange(group, flag.group) != flag.group && !flag.positional()) fmt::print(".PP\n{}:\n", Roff(group));
    fmt::print(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", Roff(flag.name), Roff(flag.type), Roff(flag.help));
  }
  fmt::print(".PP\nExamples:\n.PP\n.EX\n");
  for (const std::string& line : SplitAt(command.examples + 1, '\n')) fmt::print("{}\n", Roff(line));
  fmt::print(".EE\n");
}

}  // namespace
}  // namespace headcount::app

int main() try {
  fmt::print(R"(.TH HEADCOUNT 1 "" "headcount {}"
.SH NAME
headcount \- count distinct IDs per stream and time range
.SH SYNOPSIS
.B headcount
.I COMMAND
[\fIARGUMENT\fR...] [\fIFLAG\fR...]
.SH DESCRIPTION
Counts are estimates with a 95% interval, straight from files or kept in a store.
Answers go to standard output, and summaries and warnings to standard error.
.B headcount \-\-version
names the SIMD target in use.
.SH COMMANDS
)",
             HEADCOUNT_VERSION);
  for (const headcount::app::CommandInfo* command : headcount::app::Commands()) headcount::app::PrintCommand(*command);
  fmt::print(R"(.SH ENVIRONMENT
.TP
.B HEADCOUNT_SIMD
Forces a SIMD target: scalar, sse4, avx2, avx512, neon or sve.
.TP
.B HEADCOUNT_TOKEN
The bearer token of serve.
.TP
.BR NATS_USER ", " NATS_PASSWORD ", " NATS_TOKEN
The credentials of publish and collect.
.SH EXIT STATUS
0 done, 1 failed, 2 wrong usage.
.SH SEE ALSO
The manual, which is installed under share/doc/headcount.
)");
  return std::fflush(stdout) == 0 ? 0 : 1;
} catch (const std::exception&) {
  return 1;
}
