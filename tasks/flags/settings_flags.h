// Defines the flags that choose a store, the settings of its sketches, and limits on memory.
#pragma once

#include "tasks/common/settings.h"
#include "tasks/flags/flag_list.h"

namespace headcount::tasks {

void AddStoreArgument(FlagList& list, std::string& store);

// Adds the sketch settings, for a command that counts without a store.
void AddSettingsFlags(FlagList& list, RequestedSettings& settings);
// Adds the sketch settings and --bucket, for a command that may create a store.
void AddStoreSettingsFlags(FlagList& list, RequestedSettings& settings);
void AddFrequencyFlag(FlagList& list, RequestedSettings& settings, std::string help);

void AddImageFormatFlag(FlagList& list, std::string& format);
void AddCounterLimitFlags(FlagList& list, CounterLimits& limits);
void AddAcceptGapFlag(FlagList& list, bool& accept);
void AddEngineMemoryFlag(FlagList& list, std::optional<uint64_t>& max_memory);

}  // namespace headcount::tasks
