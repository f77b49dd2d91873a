// The command `headcount import`.
#include "tasks/import.h"
#include "app/commands/command_table.h"
#include "app/console/reporter.h"
#include "app/console/summaries.h"
#include "app/flags/flags.h"
#include "tasks/common/time_text.h"

namespace headcount::app {
namespace {

class ImportCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, options_.store);
    AddFilesArgument(list, options_.files);
    AddStoreSettingsFlags(list, options_.settings);
    list.Group("Options");
    AddImageFormatFlag(list, options_.format);
    list.Text("--stream-name", "NAME", options_.stream_name,
              "Read each file as a single sketch, not as CSV, and merge it into this stream");
    list.Text("--at", "T", at_, "Merge that sketch into the bucket that holds this time");
    AddZoneFlag(list, options_.zone);
  }

  void Run() override {
    if (at_)
      options_.at = tasks::TimeTextParser{.zone = options_.zone, .now = internal::SystemTime()}.ParseTime("--at", *at_);
    SummarizeBuckets(tasks::RunImport(options_, Reporter().callbacks()));
  }

 private:
  tasks::ImportOptions options_;
  std::optional<std::string> at_;
};

}  // namespace

const CommandInfo kImportCommand = {
    .name = "import",
    .summary = "Merge exported sketches into a store, which is created if it is missing",
    .examples = R"(
  headcount import copy.db ads.csv.gz
  redis-cli --raw GET visitors | headcount import web.db --as redis --bucket 1d --stream-name web --at 2024-03-01)",
    .make = MakeCommand<ImportCommand>,
};

}  // namespace headcount::app
