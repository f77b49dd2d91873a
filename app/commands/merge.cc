// The command `headcount merge`.
#include "tasks/merge.h"
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/console/reporter.h"
#include "app/console/safe_text.h"
#include "app/console/summaries.h"
#include "app/flags/flags.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class MergeCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    list.Positionals("SOURCE", options_.sources, "The stores to read").required = true;
    list.Group("Options");
    AddSalvageFlag(list, salvage_);
  }

  void Run() override {
    std::vector<std::string> losses;
    if (salvage_) options_.on_loss = [&](const internal::Loss& loss) { losses.push_back(loss.Describe()); };
    SummarizeBuckets(tasks::RunMerge(options_, Reporter().callbacks()));
    if (!salvage_) return;
    Say(losses.empty() ? "no bucket was lost"
                       : Counted(losses.size(), "damaged part") + " left out, so counts there may be too low:");
    for (const std::string& loss : losses) PrintOut(ForTerminal(loss) + "\n");
  }

 private:
  tasks::MergeOptions options_;
  bool salvage_ = false;
};

}  // namespace

const CommandInfo kMergeCommand = {
    .name = "merge",
    .summary = "Merge other stores into a store, which is created if it is missing",
    .examples = R"(
  headcount merge all.db edge1.db edge2.db
  headcount merge --salvage new.db damaged.db)",
    .make = MakeCommand<MergeCommand>,
};

}  // namespace headcount::app
