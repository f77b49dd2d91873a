// The command `headcount merge`.
#include "tasks/merge.h"
#include "app/commands/command_table.h"
#include "app/console/reporter.h"
#include "app/console/summaries.h"
#include "app/flags/settings_flags.h"

namespace headcount::app {
namespace {

class MergeCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    list.Positionals("SOURCE", options_.sources, "The stores to read").required = true;
  }

  void Run() override { SummarizeBuckets(tasks::RunMerge(options_, Reporter().callbacks())); }

 private:
  tasks::MergeOptions options_;
};

}  // namespace

const CommandInfo kMergeCommand = {
    .name = "merge",
    .summary = "Merge other stores into a store, which is created if it is missing",
    .examples = R"(
  headcount merge all.db edge1.db edge2.db)",
    .make = MakeCommand<MergeCommand>,
};

}  // namespace headcount::app
