// The command `headcount drop`.
#include "tasks/drop.h"

#include <array>

#include "app/commands/command_table.h"
#include "app/console/cell_printer.h"
#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class DropCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, flags_.options.store);
    list.Positional("PATTERN", patterns_, "The streams to drop, as PATTERN,...");
    flags_.AddTo(list);
    AddOutputFlag(list, format_);
  }

  void Run() override {
    tasks::DropOptions options = flags_.Parse();
    options.patterns = internal::StreamPattern::Split(patterns_);
    const std::vector<tasks::DroppedStream> streams = tasks::RunDrop(options, Reporter().callbacks());
    CellPrinter<tasks::DroppedStream> printer({format_}, options.zone);
    for (const tasks::DroppedStream& stream : streams) printer.Print(stream);
    printer.Finish();
    Say(Counted(streams.size(), "stream") + (options.dry_run ? " would be dropped" : " dropped"));
  }

 private:
  tasks::DropFlags flags_;
  std::string patterns_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kDropCommand = {
    .name = "drop",
    .summary = "Remove streams from a store, and erase their data",
    .examples = R"(
  headcount drop ads.db 'test/*,shoos' --dry-run
  headcount drop ads.db 'customer-17/*'
  headcount drop ads.db '*' --from '2024-03-01 18:00' --to '2024-03-01 19:00')",
    .make = MakeCommand<DropCommand>,
};

}  // namespace headcount::app
