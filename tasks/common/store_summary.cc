#include "tasks/common/store_summary.h"

#include "ingest/store/store.h"

namespace headcount::tasks {

std::string CoarseText(const internal::StoreState& state, const internal::Zone& zone) {
  std::string text;
  for (const auto& [range, periods] : state.grid.coarse()) {
    if (range.to <= state.pruned_before()) continue;
    text.append(text.empty() ? "" : ", ").append(periods.text());
    text += range.from <= state.pruned_before() ? " before " : " from " + zone.Format(range.from) + " to ";
    text += zone.Format(range.to);
  }
  return text;
}

std::string DroppedFrequencyWarning(const std::string& store) {
  return store + " was created without --frequency, so it keeps only the distinct counts, and the frequency is dropped";
}

}  // namespace headcount::tasks
