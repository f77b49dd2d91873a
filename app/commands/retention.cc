// The command `headcount retention`.
#include "app/commands/command_table.h"
#include "app/console/frequency_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"

namespace headcount::app {
namespace {

class RetentionCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddSourceArgument(list, store_, files_);
    AddRetentionFlags(list, query_);
    AddOutputFlag(list, format_);
  }

  void Run() override { PrintRetention({store_, query_.Parse(), files_}, {format_}, Reporter().callbacks()); }

 private:
  std::string store_;
  tasks::EventFiles files_;
  tasks::TypedQuery query_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kRetentionCommand = {
    .name = "retention",
    .summary = "Count how many of each period's new IDs came back in each later period",
    .examples = R"(
  headcount retention app.db --every 1w --from 2024-03-04
  headcount retention shop.db --every 1mo --streams purchase --tz Europe/Berlin)",
    .make = MakeCommand<RetentionCommand>,
};

}  // namespace headcount::app
