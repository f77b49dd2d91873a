#include "ingest/report/top_rows.h"

#include <algorithm>

namespace headcount::internal {

void TopRows::Add(TimeRange range, size_t stream, const SketchBody& body, uint64_t new_count) {
  if (by_stream_ && body.empty()) return;
  if (top_ == 0) return sink_({range, by_stream_ ? names_[stream] : "", body, new_count});
  const uint64_t count = body.Estimate().value;
  if (largest_.size() == top_) {
    if (count <= largest_.front().count) return;
    std::ranges::pop_heap(largest_, Precedes);
    largest_.pop_back();
  }
  largest_.push_back({count, stream, range, body, new_count});
  std::ranges::push_heap(largest_, Precedes);
}

void TopRows::EndPeriod() {
  std::ranges::sort_heap(largest_, Precedes);
  for (const Candidate& row : largest_) sink_({row.range, names_[row.stream], row.body, row.new_count});
  largest_.clear();
}

}  // namespace headcount::internal
