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
    list.Text("--from", "T", range_.from, "Drop only the buckets from this time on");
    list.Text("--to", "T", range_.to, "Drop only the buckets before this time");
    AddZoneFlag(list, range_.zone);
    list.Switch("--dry-run", options_.dry_run, true, "Only list the streams, and change nothing");
    AddOutputFlag(list, format_);
  }

  void Run() override {
    options_.patterns = internal::StreamPattern::Split(patterns_);
    const Query query = range_.Parse().query;
    options_.range = {query.from, query.to};
    options_.zone = range_.zone;
    const std::vector<tasks::DroppedStream> streams = tasks::RunDrop(options_, Reporter().callbacks());
    RowPrinter printer({format_}, {"stream", "from", "to"});
    RangeText times(options_.zone);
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
  tasks::TypedQuery range_;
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
