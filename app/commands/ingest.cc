// The command `headcount ingest`.
#include "tasks/ingest.h"
#include "app/commands/command_table.h"
#include "app/console/reporter.h"
#include "app/console/stop_signal.h"
#include "app/flags/flags.h"
#include "ingest/calendar/periods.h"

namespace headcount::app {
namespace {

class IngestCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    AddInputFlags(list, options_.input);
    AddStoreSettingsFlags(list, options_.settings);
    list.Group("Options");
    list.Switch("--follow", options_.follow, true,
                "Keep reading as the files grow or are rotated, until SIGINT or SIGTERM");
    AddAcceptGapFlag(list, options_.accept_gap);
    AddCommitFlags(list, options_.limits);
  }

  void Run() override {
    if (options_.follow) StopOnSignals();
    tasks::RunIngest(options_, Reporter().callbacks());
  }

 private:
  tasks::IngestOptions options_;
};

}  // namespace

const CommandInfo kIngestCommand = {
    .name = "ingest",
    .summary = "Count the IDs in files into a store, which is created if it is missing",
    .examples = R"(
  headcount ingest ads.db clicks.csv --id user --time time --stream campaign
  headcount ingest web.db /var/log/nginx/access.log --follow)",
    .make = MakeCommand<IngestCommand>,
};

}  // namespace headcount::app
