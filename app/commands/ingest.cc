// The command `headcount ingest`.
#include "tasks/ingest.h"
#include "app/commands/command_table.h"
#include "app/console/reporter.h"
#include "app/console/stop_signal.h"
#include "app/flags/input_flags.h"
#include "app/flags/settings_flags.h"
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
    AddEngineMemoryFlag(list, options_.limits.max_memory);
    list.Custom("--commit-every", "DURATION",
                "How long events may wait before they are written; longer writes less (default: 1s)",
                [this](const std::string& text) {
                  const std::chrono::milliseconds interval = internal::Periods(internal::ParseStep(text)).length();
                  if (interval > std::chrono::days(1))
                    throw Error("--commit-every " + text + " is too long; choose at most 1d");
                  options_.limits.commit_interval = interval;
                });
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
