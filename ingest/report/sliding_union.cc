#include "ingest/report/sliding_union.h"

#include <utility>

namespace headcount::internal {

SketchBody SlidingUnion::Of(std::span<const Time> starts, Time end) {
  if (!tails_.empty() && tails_.back().start == starts.front()) {
    filtered_.Unite(streams_, {end_, end}, since_);
  } else {
    size_t count = 1;
    while (count < starts.size() && starts[count - 1] <= starts[count] && starts[count] < end) ++count;
    tails_.clear();
    since_ = filtered_.EmptySketch();
    SketchBody tail = filtered_.EmptySketch();
    for (Time until = end; count-- > 0; until = starts[count]) {
      filtered_.Unite(streams_, {starts[count], until}, tail);
      tails_.push_back({starts[count], tail});
    }
  }
  end_ = end;
  SketchBody window = std::move(tails_.back().body);
  tails_.pop_back();
  window.Merge(since_);
  return window;
}

}  // namespace headcount::internal
