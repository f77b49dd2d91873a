// The command `headcount prune`.
#include "tasks/prune.h"
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"
#include "tasks/common/time_text.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class PruneCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, flags_.options.store);
    flags_.AddTo(list);
  }

  void Run() override {
    const tasks::PruneOptions options = flags_.Parse();
    const auto [had, left, horizon, coarse] = tasks::RunPrune(options, Reporter().callbacks());
    const bool dry = options.dry_run;
    const std::string are = dry ? " would be " : " are ";
    if (options.coarsen) {
      Say(Counted(had, "bucket") + (dry ? " would become " : " became ") + std::to_string(left) +
          (coarse.empty() ? "" : "; they" + are + coarse));
    } else {
      Say(Counted(had - left, "bucket") + (dry ? " would be dropped, " : " dropped, ") + std::to_string(left) +
          " kept; events before " + options.zone.Format(horizon) + are + "refused from now on");
    }
  }

 private:
  tasks::PruneFlags flags_;
};

}  // namespace

const CommandInfo kPruneCommand = {
    .name = "prune",
    .summary = "Drop old buckets, or unite them into wider ones",
    .examples = R"(
  headcount prune ads.db --before 2023
  headcount prune ads.db --before '30d ago' --coarsen 1d)",
    .make = MakeCommand<PruneCommand>,
};

}  // namespace headcount::app
