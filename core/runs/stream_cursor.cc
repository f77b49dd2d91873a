#include "core/runs/stream_cursor.h"

#include <algorithm>

namespace headcount::internal {

StreamMerger::StreamMerger(std::vector<std::unique_ptr<StreamCursor>> cursors) : cursors_(std::move(cursors)) {
  current_.reserve(cursors_.size());
  for (const auto& cursor : cursors_) current_.push_back(cursor.get());
}

bool StreamMerger::Next() {
  const auto later = [](const Head& a, const Head& b) { return a.name > b.name; };
  const auto push = [&](std::string_view name, StreamCursor* cursor) {
    heap_.push_back({name, cursor});
    std::ranges::push_heap(heap_, later);
  };
  // Runs mostly have the same streams, so cursors that were level often stay so. Those never enter the heap.
  size_t level = 0;
  for (StreamCursor* const cursor : std::span(current_)) {
    if (!cursor->Next()) continue;
    const std::string_view name = cursor->name();
    const int order = level == 0 ? (heap_.empty() || name <= heap_.front().name ? -1 : 1) : name.compare(name_);
    if (order > 0) {
      push(name, cursor);
      continue;
    }
    if (order < 0) {
      for (; level > 0; --level) push(name_, current_[level - 1]);
      name_ = name;
    }
    current_[level++] = cursor;
  }
  current_.resize(level);
  if (level == 0 && !heap_.empty()) name_ = heap_.front().name;
  while (!heap_.empty() && heap_.front().name == name_) {
    current_.push_back(heap_.front().cursor);
    std::ranges::pop_heap(heap_, later);
    heap_.pop_back();
  }
  return !current_.empty();
}

void StreamMerger::AddTo(CellUnions& unions) {
  for (StreamCursor* const cursor : current_) cursor->AddTo(unions);
}

uint64_t StreamMerger::MaxTokens() const {
  uint64_t tokens = 0;
  for (const StreamCursor* cursor : current_) tokens += cursor->MaxTokens();
  return tokens;
}

}  // namespace headcount::internal
