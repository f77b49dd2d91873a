// The command `headcount count`.
#include "tasks/count.h"
#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/reporter.h"
#include "app/flags/input_flags.h"
#include "app/flags/query_flags.h"
#include "app/flags/settings_flags.h"

namespace headcount::app {
namespace {

class CountCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddInputFlags(list, options_.input);
    AddSettingsFlags(list, options_.settings);
    AddFrequencyFlag(list, options_.settings, "Also count the distinct events, and give their mean number for an ID");
    AddQueryFlags(list, query_);
    AddAnswerOutputFlag(list, format_);
    list.Group("Other algorithms");
    list.Choice("--algorithm", options_.algorithm, {CounterNames().begin(), CounterNames().end()},
                "The algorithm that counts (default: headcount)");
    AddCounterLimitFlags(list, options_.limits);
  }

  void Run() override {
    options_.spec = query_.Parse();
    AnswerPrinter printer(options_.spec, {format_});
    const auto print = [&](const tasks::AnswerRow& row) { printer.Print(row); };
    const tasks::CountSummary summary = tasks::RunCount(options_, print, Reporter().callbacks());
    printer.Finish(summary.shape);
  }

 private:
  tasks::CountOptions options_;
  tasks::TypedQuery query_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kCountCommand = {
    .name = "count",
    .summary = "Count distinct IDs in files or standard input, without a store",
    .examples = R"(
  headcount count access.log --every 1d
  headcount count clicks.csv.gz --id user --stream campaign --top 10
  headcount count events.jsonl --id user.id --time ts --from 2024-03-01 --every 1h --output csv
  cut -f1 visits.tsv | headcount count)",
    .make = MakeCommand<CountCommand>,
};

}  // namespace headcount::app
