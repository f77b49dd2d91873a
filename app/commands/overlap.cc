// The command `headcount overlap`.
#include "tasks/overlap.h"
#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"

namespace headcount::app {
namespace {

class OverlapCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddSourceArgument(list, store_, files_);
    AddOverlapFlags(list, flags_);
    AddOutputFlag(list, format_);
  }

  void Run() override {
    const auto [a, b] = flags_.Parse();
    PrintOverlap(tasks::RunOverlap({store_, a, b, files_}, Reporter().callbacks()), {format_});
  }

 private:
  std::string store_;
  tasks::EventFiles files_;
  tasks::TypedOverlap flags_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kOverlapCommand = {
    .name = "overlap",
    .summary = "Count the IDs that are in both of two sets, in only one, or in either",
    .examples = R"(
  headcount overlap ads.db 'shoes/*' bikes
  headcount overlap web.db '*' '*' --from 2024-02 --to 2024-03 --b-from 2024-03 --b-to 2024-04)",
    .make = MakeCommand<OverlapCommand>,
};

}  // namespace headcount::app
