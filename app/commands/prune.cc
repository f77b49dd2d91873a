// The command `headcount prune`.
#include "tasks/prune.h"
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/flags/query_flags.h"
#include "app/flags/settings_flags.h"
#include "tasks/common/time_text.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class PruneCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    list.Group("Options");
    list.Text("--before", "T", before_, "Prune the buckets that end by this time").required = true;
    AddStepFlag(list, "--coarsen", options_.coarsen,
                "Merge the old buckets into one for each STEP in UTC, instead of dropping them");
    list.Switch("--dry-run", options_.dry_run, true, "Only say what would happen, and change nothing");
    list.Switch("--force", options_.force, true, "Also prune the buckets that have not been published yet");
    AddZoneFlag(list, options_.zone);
  }

  void Run() override {
    options_.before =
        tasks::TimeTextParser{.zone = options_.zone, .now = internal::SystemTime()}.ParseTime("--before", before_);
    const auto [had, left, horizon, coarse] = tasks::RunPrune(options_, Reporter().callbacks());
    const bool dry = options_.dry_run;
    const std::string are = dry ? " would be " : " are ";
    if (options_.coarsen) {
      Say(Counted(had, "bucket") + (dry ? " would become " : " became ") + std::to_string(left) +
          (coarse.empty() ? "" : "; they" + are + coarse));
    } else {
      Say(Counted(had - left, "bucket") + (dry ? " would be dropped, " : " dropped, ") + std::to_string(left) +
          " kept; events before " + options_.zone.Format(horizon) + are + "refused from now on");
    }
  }

 private:
  tasks::PruneOptions options_;
  std::string before_;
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
