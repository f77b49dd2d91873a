#include "tasks/flags/settings_flags.h"

#include <algorithm>

#include "core/algorithms/counters.h"
#include "ingest/readers/input_options.h"

#include "core/id_types.h"

namespace headcount::tasks {
namespace {

constexpr uint64_t kMaxMebibytes = 1 << 24;

// Returns the distinct values in one column of the table of hashes.
std::vector<std::string> HashChoices(std::string_view internal::HashRules::* column) {
  std::vector<std::string> choices;
  for (const internal::HashRules& rules : internal::AllHashRules()) {
    if (std::ranges::count(choices, rules.*column) == 0) choices.emplace_back(rules.*column);
  }
  return choices;
}

void AddSketchFlags(FlagList& list, RequestedSettings& settings) {
  list.Number<int>("--precision", "P", settings.precision, internal::kMinPrecision, internal::kMaxPrecision,
                   "Use 2^P registers, P from 4 to 18 (default: 14, an error of 0.81%; 11 with --hash postgres, 12 "
                   "with datasketches)");
  list.Number<uint64_t>("--seed", "N", settings.seed, 0, UINT64_MAX, "The hash's seed (default: 0)");
  list.Choice("--hash", settings.hash, HashChoices(&internal::HashRules::system),
              "Hash IDs as another system does, to exchange sketches with it");
  list.Choice("--numbers", settings.numbers, HashChoices(&internal::HashRules::numbers),
              "The column type that numeric IDs have in that system");
  list.Choice("--id-type", settings.id_type, {internal::kIdTypeNames.begin(), internal::kIdTypeNames.end()},
              "Count all spellings of an address or a UUID as one ID");
}

}  // namespace

void AddStoreArgument(FlagList& list, std::string& store) { list.Positional("STORE", store, "The store's file"); }

void AddSettingsFlags(FlagList& list, RequestedSettings& settings) {
  list.Group("Settings");
  AddSketchFlags(list, settings);
}

void AddStoreSettingsFlags(FlagList& list, RequestedSettings& settings) {
  list.Group("Settings (a store keeps those that it was created with)");
  list.Custom("--bucket", "STEP",
              "The width of a bucket, which is the shortest time that a query can ask for (default: 1m)",
              [&settings](const std::string& text) { settings.bucket = ParseBucket(text); });
  AddSketchFlags(list, settings);
  AddFrequencyFlag(list, settings,
                   "Also keep a sample of the IDs with their events, for frequency, funnel and retention");
}

void AddFrequencyFlag(FlagList& list, RequestedSettings& settings, std::string help) {
  list.Custom("--frequency", "", std::move(help),
              [&settings](const std::string& text) { settings.frequency = SwitchValue(text); })
      .kind = Flag::Kind::kSwitch;
}

void AddImageFormatFlag(FlagList& list, std::string& format) {
  std::vector<std::string> choices = HashChoices(&internal::HashRules::system);
  choices.front() = kNativeImage;  // The first hash is our own.
  list.Choice("--as", format, choices, "The sketches' format");
}

void AddCounterLimitFlags(FlagList& list, CounterLimits& limits) {
  list.Number<uint64_t>("--expect", "N", limits.expect, 1, internal::kMaxExpected,
                        "Size bloom and linear for this many distinct IDs (default: 10000000)");
  list.Mebibytes("--max-memory", limits.max_memory, kMaxMebibytes,
                 "The memory for sketches; past it, headcount's own algorithm warns and any other stops (default for "
                 "those: 2048)");
}

void AddAcceptGapFlag(FlagList& list, bool& accept) {
  list.Switch("--accept-gap", accept, true, "Give up on the data that the store knows it lacks, and end the alarm");
}

void AddEngineMemoryFlag(FlagList& list, std::optional<uint64_t>& max_memory) {
  list.Mebibytes("--max-memory", max_memory, kMaxMebibytes,
                 "Slow down when unwritten sketches take this much memory (default: 256)");
}

}  // namespace headcount::tasks
