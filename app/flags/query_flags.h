// Defines the flags of a query, and the flags that say how its answer is printed.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/console/row_printer.h"
#include "app/flags/flag_list.h"
#include "ingest/calendar/periods.h"
#include "tasks/common/query_spec.h"
#include "tasks/overlap.h"

namespace headcount::app {

// Most flags go straight into `spec`. Times stay text until all flags are known, because their meaning depends on --tz.
struct QueryFlags {
  tasks::QuerySpec spec;
  internal::Zone zone;
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<Step> last;
  std::vector<std::string> segments;

  // Returns `spec` with the times filled in. Throws UsageError.
  [[nodiscard]] tasks::QuerySpec Parse(Time now = internal::SystemTime()) const;
};

struct OverlapFlags {
  std::string a;
  std::string b;
  QueryFlags range;
  std::optional<std::string> b_from;
  std::optional<std::string> b_to;

  // Throws UsageError.
  [[nodiscard]] tasks::OverlapOptions Parse(const std::string& store) const;
};

void AddQueryFlags(FlagList& list, QueryFlags& flags);
// This also adds --output.
void AddOverlapFlags(FlagList& list, OverlapFlags& flags, OutputFormat& format);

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
