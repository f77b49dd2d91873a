// Defines the flags of a query, and the flags that say how its answer is printed.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/console/row_printer.h"
#include "app/flags/flag_list.h"
#include "ingest/calendar/periods.h"
#include "tasks/common/typed_query.h"
#include "tasks/frequency.h"

namespace headcount::app {

void AddQueryFlags(FlagList& list, tasks::TypedQuery& flags);
// These four also add --output.
void AddOverlapFlags(FlagList& list, tasks::TypedOverlap& flags, OutputFormat& format);
void AddFrequencyFlags(FlagList& list, tasks::TypedQuery& flags, OutputFormat& format);
void AddFunnelFlags(FlagList& list, tasks::FunnelOptions& options, OutputFormat& format);
void AddRetentionFlags(FlagList& list, tasks::TypedQuery& flags, OutputFormat& format);

void AddStreamsFlag(FlagList& list, std::vector<std::string>& patterns);
void AddZoneFlag(FlagList& list, internal::Zone& zone);
void AddOutputFlag(FlagList& list, OutputFormat& format);
// Works like AddOutputFlag(), but also offers what only an AnswerPrinter can print.
void AddAnswerOutputFlag(FlagList& list, OutputFormat& format);

// Adds a flag that takes a STEP, such as 5m. `step` is a Step or a std::optional<Step>.
template <class T>
Flag& AddStepFlag(FlagList& list, std::string name, T& step, std::string help) {
  return list.Custom(std::move(name), "STEP", std::move(help),
                     [&step](const std::string& text) { step = internal::ParseStep(text); });
}

}  // namespace headcount::app
