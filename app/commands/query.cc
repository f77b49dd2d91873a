// The command `headcount query`.
#include "tasks/query.h"
#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"

namespace headcount::app {
namespace {

class QueryCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    AddQueryFlags(list, query_);
    AddAnswerOutputFlag(list, format_);
  }

  void Run() override {
    options_.spec = query_.Parse();
    AnswerPrinter printer(options_.spec, {format_});
    const auto print = [&](const tasks::AnswerRow& row) { printer.Print(row); };
    const tasks::AnswerShape shape = tasks::RunQuery(options_, print, Reporter().callbacks());
    printer.Finish(shape);
  }

 private:
  tasks::QueryOptions options_;
  tasks::TypedQuery query_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kQueryCommand = {
    .name = "query",
    .summary = "Get counts from a store",
    .examples = R"(
  headcount query ads.db --last 1h
  headcount query ads.db --where campaign=shoes --every 1d --tz Europe/Berlin --cumulative
  headcount query ads.db --from 2024-03 --to 2024-04 --by campaign --top 10
  headcount query ads.db --last 30d --by country --exclusive)",
    .make = MakeCommand<QueryCommand>,
};

}  // namespace headcount::app
