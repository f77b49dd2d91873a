// The command `headcount compare`.
#include <fmt/format.h>

#include "app/commands/command_table.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"
#include "tasks/compare.h"

namespace headcount::app {
namespace {

class CompareCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddInputFlags(list, options_.input);
    AddSettingsFlags(list, options_.settings);
    list.Group("Options");
    AddCounterLimitFlags(list, options_.limits);
    AddOutputFlag(list, format_);
  }

  void Run() override {
    const std::vector<tasks::CompareRow> rows = tasks::RunCompare(options_, Reporter().callbacks()).rows;
    std::vector<std::string> columns = {"algorithm", "distinct", "error", "bytes", "ids_per_second"};
    if (rows.empty() || !rows.front().error) std::erase(columns, "error");
    RowPrinter printer({format_}, std::move(columns));
    for (const tasks::CompareRow& row : rows) {
      std::vector<RowPrinter::Value> values = {row.algorithm, row.distinct, row.bytes, row.ids_per_second};
      std::string error;
      if (row.error) {
        error = format_ == OutputFormat::kTable ? fmt::format("{:+.2f}%", 100 * *row.error)
                                                : fmt::format("{:.6g}", *row.error);
        values.emplace(values.begin() + 2, RowPrinter::Number{error});
      }
      printer.Print(values);
    }
    printer.Finish();
  }

 private:
  tasks::CompareOptions options_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kCompareCommand = {
    .name = "compare",
    .summary = "Count with every algorithm, and show each one's error, memory and speed",
    .examples = R"(
  headcount compare clicks.csv --id user
  headcount compare access.log --precision 12 --expect 100000 --output json)",
    .make = MakeCommand<CompareCommand>,
};

}  // namespace headcount::app
