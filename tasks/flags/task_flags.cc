#include "tasks/flags/task_flags.h"

#include <headcount/algorithms.h>

#include "tasks/common/time_text.h"
#include "tasks/flags/input_flags.h"
#include "tasks/flags/query_flags.h"
#include "tasks/flags/settings_flags.h"

namespace headcount::tasks {

void CountFlags::AddTo(FlagList& list) {
  AddInputFlags(list, options.input);
  AddSettingsFlags(list, options.settings);
  AddFrequencyFlag(list, options.settings, "Also count the distinct events, and give their mean number for an ID");
  AddQueryFlags(list, query);
  list.Switch("--hits", options.hits, true, "Also give the exact number of rows, duplicates included");
  list.Repeatable("--sum", "[NAME=]FIELD", "Also give the exact sum of this field, as sum_NAME",
                  [this](const std::string& text) { options.sums.push_back(text); });
  list.Group("Other algorithms");
  list.Choice("--algorithm", options.algorithm, {CounterNames().begin(), CounterNames().end()},
              "The algorithm that counts (default: headcount)");
  AddCounterLimitFlags(list, options.limits);
}

CountOptions CountFlags::Parse() const {
  CountOptions parsed = options;
  parsed.spec = query.Parse();
  return parsed;
}

void PruneFlags::AddTo(FlagList& list) {
  list.Group("Options");
  list.Text("--before", "T", before, "Prune the buckets that end by this time").required = true;
  AddStepFlag(list, "--coarsen", options.coarsen,
              "Merge the old buckets into one for each STEP in UTC, instead of dropping them");
  list.Switch("--dry-run", options.dry_run, true, "Only say what would happen, and change nothing");
  list.Switch("--force", options.force, true, "Also prune the buckets that have not been published yet");
  AddZoneFlag(list, options.zone);
}

PruneOptions PruneFlags::Parse() const {
  PruneOptions parsed = options;
  parsed.before = TimeTextParser{.zone = options.zone, .now = internal::SystemTime()}.ParseTime("--before", before);
  return parsed;
}

void DropFlags::AddTo(FlagList& list) {
  list.Group("Options");
  AddWhereFlag(list, options.where);
  list.Text("--from", "T", range.from, "Drop only the buckets from this time on");
  list.Text("--to", "T", range.to, "Drop only the buckets before this time");
  AddZoneFlag(list, range.zone);
  list.Switch("--dry-run", options.dry_run, true, "Only list the streams, and change nothing");
}

DropOptions DropFlags::Parse() const {
  const Query query = range.Parse().query;
  DropOptions parsed = options;
  parsed.range = {query.from, query.to};
  parsed.zone = range.zone;
  return parsed;
}

void AddEventFilesFlags(FlagList& list, EventFiles& files) {
  files.may_be_read = true;
  AddFormatFlags(list, files.input.options);
  AddThreadsFlag(list, files.input.threads);
  AddSettingsFlags(list, files.settings);
  list.Record(files.given);
}

void AddSourceArgument(FlagList& list, std::string& path, EventFiles& files) {
  list.Positional("SOURCE", path,
                  "A store, whose dimensions --where tests; or a file or a folder, which the input flags describe");
  AddEventFilesFlags(list, files);
}

void AddCommitFlags(FlagList& list, EngineLimits& limits) {
  AddEngineMemoryFlag(list, limits.max_memory);
  list.Custom("--commit-every", "DURATION",
              "How long events may wait before they are written; longer writes less (default: 1s)",
              [&limits](const std::string& text) {
                const std::chrono::milliseconds interval = internal::Periods(internal::ParseStep(text)).length();
                if (interval > std::chrono::days(1))
                  throw Error("--commit-every " + text + " is too long; choose at most 1d");
                limits.commit_interval = interval;
              });
}

void AddSalvageFlag(FlagList& list, bool& salvage) {
  list.Switch("--salvage", salvage, true, "Copy all that is sound from damaged sources, and list what is not");
}

}  // namespace headcount::tasks
