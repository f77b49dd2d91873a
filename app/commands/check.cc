// The command `headcount check`.
#include "tasks/check.h"
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/flags/flags.h"
#include "ingest/store/gaps.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class CheckCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    list.Group("Options");
    AddOutputFlag(list, format_);
  }

  void Run() override {
    const internal::CheckOutcome outcome = tasks::RunCheck(options_);
    for (const std::string& fault : outcome.first_faults) Say(fault);
    if (outcome.faults > 0) {
      throw Error(options_.store + " is damaged: it has " + Counted(outcome.faults, "fault") +
                  "; restore it from a backup, or rescue the rest with headcount merge --salvage");
    }
    if (!outcome.gap.empty()) throw Error(internal::GapAlarm(options_.store, outcome.gap));
    if (format_ == OutputFormat::kTable) {
      return PrintOut("ok: " + Counted(outcome.streams, "stream") + ", " + Counted(outcome.buckets, "bucket") + ", " +
                      Counted(outcome.nodes, "tree node") + "\n");
    }
    PrintRecord(format_, {{"streams", outcome.streams}, {"buckets", outcome.buckets}, {"nodes", outcome.nodes}});
  }

 private:
  tasks::CheckOptions options_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kCheckCommand = {
    .name = "check",
    .summary = "Look for damage in a store",
    .examples = R"(
  headcount check ads.db)",
    .make = MakeCommand<CheckCommand>,
};

}  // namespace headcount::app
