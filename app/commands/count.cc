// The command `headcount count`.
#include "tasks/count.h"
#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"

namespace headcount::app {
namespace {

class CountCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    flags_.AddTo(list);
    AddAnswerOutputFlag(list, format_);
  }

  void Run() override {
    const tasks::CountOptions options = flags_.Parse();
    AnswerPrinter printer(options.spec, {format_});
    const auto print = [&](const tasks::AnswerRow& row) { printer.Print(row); };
    const tasks::CountSummary summary = tasks::RunCount(options, print, Reporter().callbacks());
    printer.Finish(summary.shape);
  }

 private:
  tasks::CountFlags flags_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kCountCommand = {
    .name = "count",
    .summary = "Count distinct IDs in files or standard input, without a store",
    .examples = R"(
  headcount count access.log --every 1d
  headcount count clicks.csv.gz --id user --by campaign --top 10 --hits
  headcount count events.jsonl --id user.id --time ts --from 2024-03-01 --every 1h --output csv
  cut -f1 visits.tsv | headcount count)",
    .make = MakeCommand<CountCommand>,
};

}  // namespace headcount::app
