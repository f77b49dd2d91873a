#include "store_text.h"

#include "messages.h"

namespace headcount::app {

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

void SummarizeBuckets(uint64_t read, uint64_t too_old, uint64_t too_new, const internal::StoreState& state) {
  const uint64_t refused = too_old + too_new;
  Say(Counted(read, "bucket") + " read, " + std::to_string(read - refused) + " merged, " + std::to_string(refused) +
      " refused");
  if (too_new > 0) Say("  " + std::to_string(too_new) + " refused: over a day in the future");
  if (too_old > 0) {
    Say("  " + std::to_string(too_old) + " refused: before " + internal::Zone().Format(state.pruned_before()) +
        ", the horizon that the store was pruned to");
  }
}

}  // namespace headcount::app
