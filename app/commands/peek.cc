// The command `headcount peek`.
#include "tasks/peek.h"

#include <fmt/format.h>

#include <array>
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/console/row_printer.h"
#include "app/console/safe_text.h"
#include "app/flags/flags.h"
#include "ingest/readers/columns/fields.h"
#include "util/text.h"

namespace headcount::app {
namespace {

std::string JsonArray(std::vector<std::string> texts) {
  for (std::string& text : texts) text = ForJson(text);
  return "[" + Joined(texts) + "]";
}

class PeekCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    list.Positional("FILE", options_.file, "The file, folder or archive to look at, or - for standard input");
    AddFormatFlags(list, options_.input);
    list.Record(given_);
    list.Group("Options");
    list.Choice("--output", output_, {"table", "json"}, "How to print the result (default: table)");
  }

  void Run() override {
    const tasks::Peek peek = tasks::RunPeek(options_);
    std::vector<std::string> words = {
        "headcount", "count",
        options_.file.starts_with("-") && options_.file != "-" ? "./" + options_.file : options_.file};
    words.insert(words.end(), given_.begin(), given_.end());
    words.insert(words.end(), peek.more_flags.begin(), peek.more_flags.end());
    for (std::string& word : words) word = readers::ShellWord(word);
    output_ == "json" ? PrintJson(peek, Joined(words, " ")) : PrintTables(peek, Joined(words, " "));
    for (const std::string& warning : peek.warnings) Say("warning: " + warning);
  }

 private:
  static void PrintJson(const tasks::Peek& peek, const std::string& command) {
    std::vector<std::string> fields;
    fields.reserve(peek.fields.size());
    for (const auto& [name, values] : peek.fields)
      fields.push_back(fmt::format(R"({{"name": {}, "values": {}}})", ForJson(name), JsonArray(values)));
    const auto or_null = [](const std::string& text) { return text.empty() ? "null" : ForJson(text); };
    PrintOut(fmt::format(
        R"({{"file": {}, "compression": {}, "encoding": {}, "wrapper": {}, "format": {}, "fields": [{}], "command": {}, "other_ids": {}, "other_times": {}}})"
        "\n",
        ForJson(peek.file), or_null(Joined(peek.compression)), or_null(peek.encoding), or_null(Joined(peek.wrappers)),
        ForJson(peek.format), Joined(fields), ForJson(command), JsonArray(peek.other_ids),
        JsonArray(peek.other_times)));
  }

  static void PrintTables(const tasks::Peek& peek, const std::string& command) {
    const auto or_none = [](const std::string& text) { return text.empty() ? "none" : text; };
    const std::string compression = or_none(Joined(peek.compression));
    const std::string encoding = or_none(peek.encoding);
    const std::string wrapper = or_none(Joined(peek.wrappers));
    PrintRecord(OutputFormat::kTable, {{"file", peek.file},
                                       {"compression", compression},
                                       {"encoding", encoding},
                                       {"wrapper", wrapper},
                                       {"format", peek.format}});
    PrintOut("\n");
    RowPrinter printer({OutputFormat::kTable}, {"field", "values"});
    for (auto [name, values] : peek.fields) {
      for (std::string& value : values) value = Excerpt(value);
      while (values.size() > 1 && Joined(values).size() > 90) values.pop_back();
      const std::string shown = values.empty() ? "(empty)" : Joined(values);
      printer.Print(std::array<RowPrinter::Value, 2>{name, shown});
    }
    printer.Finish();
    if (!peek.other_ids.empty() || !peek.other_times.empty()) PrintOut("\n");
    if (!peek.other_ids.empty()) PrintOut("Other likely IDs: " + ForTerminal(Joined(peek.other_ids)) + "\n");
    if (!peek.other_times.empty()) PrintOut("Other likely times: " + ForTerminal(Joined(peek.other_times)) + "\n");
    PrintOut("\nTo count it, start from:\n  " + ForTerminal(command) + "\n");
  }

  tasks::PeekOptions options_;
  std::vector<std::string> given_;
  std::string output_ = "table";
};

}  // namespace

const CommandInfo kPeekCommand = {
    .name = "peek",
    .summary = "Show how a file would be read: its format, its fields and a command to count it",
    .examples = R"(
  headcount peek access.log.gz
  headcount peek export.txt --no-header --output json)",
    .make = MakeCommand<PeekCommand>,
};

}  // namespace headcount::app
