// The command `headcount frequency`.
#include "app/commands/command_table.h"
#include "app/console/frequency_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"

namespace headcount::app {
namespace {

class FrequencyCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddSourceArgument(list, store_, files_);
    AddFrequencyFlags(list, query_);
    AddOutputFlag(list, format_);
  }

  void Run() override { PrintFrequency({store_, query_.Parse(), files_}, {format_}, Reporter().callbacks()); }

 private:
  std::string store_;
  tasks::EventFiles files_;
  tasks::TypedQuery query_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kFrequencyCommand = {
    .name = "frequency",
    .summary = "Count the IDs that have one event, two, and so on up to 16 or more",
    .examples = R"(
  headcount frequency ads.db --streams 'shoes/*' --last 30d
  headcount frequency ads.db --by campaign --top 5)",
    .make = MakeCommand<FrequencyCommand>,
};

}  // namespace headcount::app
