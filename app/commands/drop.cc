// The command `headcount drop`.
#include "tasks/drop.h"

#include <array>

#include "app/commands/command_table.h"
#include "app/console/answer_printer.h"
#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/flags/query_flags.h"
#include "app/flags/settings_flags.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class DropCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    list.Positional("PATTERN", patterns_, "The streams to drop, as PATTERN,...");
    list.Group("Options");
    list.Switch("--dry-run", options_.dry_run, true, "Only list the streams, and change nothing");
    AddOutputFlag(list, format_);
  }

  void Run() override {
    options_.patterns = internal::StreamPattern::Split(patterns_);
    const std::vector<tasks::DroppedStream> streams = tasks::RunDrop(options_, Reporter().callbacks());
    RowPrinter printer({format_}, {"stream", "from", "to"});
    const internal::Zone utc;
    RangeText times(utc);
    for (const auto& [name, span] : streams) {
      times.Set(span);
      printer.Print(std::array<RowPrinter::Value, 3>{name, times.from(), times.to()});
    }
    printer.Finish();
    Say(Counted(streams.size(), "stream") + (options_.dry_run ? " would be dropped" : " dropped"));
  }

 private:
  tasks::DropOptions options_;
  std::string patterns_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kDropCommand = {
    .name = "drop",
    .summary = "Remove streams from a store, and erase their data",
    .examples = R"(
  headcount drop ads.db 'test/*,shoos' --dry-run
  headcount drop ads.db 'customer-17/*')",
    .make = MakeCommand<DropCommand>,
};

}  // namespace headcount::app
