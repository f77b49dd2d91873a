#include "ingest/engine/sealed_state.h"

#include <algorithm>
#include <utility>

#include "ingest/stream_names.h"

namespace headcount::internal {

SketchBody Cells::Cell::Reduce(ThreadArena& arena, int precision) const {
  SketchBody body = arena.Reduce(parts, precision);
  body.AddManyTokens(tokens);
  return body;
}

Cells::Cells(std::vector<Contribution> contributions) : bodies_(contributions.size()), tokens_(contributions.size()) {
  std::ranges::sort(contributions, {}, [](const Contribution& contribution) {
    return std::pair(StreamNames::NumberOf(contribution.stream), contribution.bucket);
  });
  for (size_t i = 0; i < contributions.size(); ++i) {
    const auto [stream, bucket, body, tokens] = contributions[i];
    bodies_[i] = body;
    tokens_[i] = tokens;
    const bool new_stream = cells_.empty() || cells_.back().stream != stream;
    if (new_stream) stream_starts_.push_back(cells_.size());
    if (new_stream || cells_.back().bucket != bucket)
      cells_.push_back({stream, bucket, {&bodies_[i], 0}, {&tokens_[i], 0}});
    Cell& cell = cells_.back();
    cell.parts = {cell.parts.data(), cell.parts.size() + 1};
    cell.tokens = {cell.tokens.data(), cell.tokens.size() + 1};
  }
  stream_starts_.push_back(cells_.size());
}

}  // namespace headcount::internal
