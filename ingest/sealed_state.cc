#include "sealed_state.h"

#include <algorithm>
#include <utility>

#include "stream_names.h"

namespace headcount::internal {

Cells::Cells(std::vector<Contribution> contributions) : bodies_(contributions.size()) {
  std::ranges::sort(contributions, {}, [](const Contribution& contribution) {
    return std::pair(StreamNames::NumberOf(contribution.stream), contribution.bucket);
  });
  for (size_t i = 0; i < contributions.size(); ++i) {
    const auto [stream, bucket, body] = contributions[i];
    bodies_[i] = body;
    const bool new_stream = cells_.empty() || cells_.back().stream != stream;
    if (new_stream) stream_starts_.push_back(cells_.size());
    if (new_stream || cells_.back().bucket != bucket) cells_.push_back({stream, bucket, {&bodies_[i], 0}});
    cells_.back().parts = {cells_.back().parts.data(), cells_.back().parts.size() + 1};
  }
  stream_starts_.push_back(cells_.size());
}

}  // namespace headcount::internal
