// Defines the flags of a query.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ingest/calendar/periods.h"
#include "tasks/common/typed_query.h"
#include "tasks/flags/flag_list.h"
#include "tasks/frequency.h"

namespace headcount::tasks {

void AddQueryFlags(FlagList& list, TypedQuery& flags);
void AddOverlapFlags(FlagList& list, TypedOverlap& flags);
void AddFrequencyFlags(FlagList& list, TypedQuery& flags);
void AddFunnelFlags(FlagList& list, FunnelOptions& options);
void AddRetentionFlags(FlagList& list, TypedQuery& flags);

void AddStreamsFlag(FlagList& list, std::vector<std::string>& patterns);
void AddWhereFlag(FlagList& list, std::vector<std::string>& conditions);
void AddZoneFlag(FlagList& list, internal::Zone& zone);

// Adds a flag that takes a STEP, such as 5m. `step` is a Step or a std::optional<Step>.
template <class T>
Flag& AddStepFlag(FlagList& list, std::string name, T& step, std::string help) {
  return list.Custom(std::move(name), "STEP", std::move(help),
                     [&step](const std::string& text) { step = internal::ParseStep(text); });
}

}  // namespace headcount::tasks
