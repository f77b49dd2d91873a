// The union of a window that moves forward in time.
#pragma once

#include <span>
#include <vector>

#include "ingest/report/filtered_snapshot.h"

namespace headcount::internal {

// Nothing can be removed from a sketch, so the window is kept in two parts, split at a fixed moment. `tails_` holds the
// union from each of the next few window starts up to that moment, and `since_` holds the union from that moment on. A
// row then costs a few merges, however long its window is.
class SlidingUnion {
 public:
  SlidingUnion(FilteredSnapshot& filtered, StreamGroup streams)
      : filtered_(filtered), streams_(streams), since_(filtered.EmptySketch()) {}

  // Returns the union of the window [starts.front(), end). The rest of `starts` are the starts of the next few windows,
  // and one sketch is kept for each of them.
  SketchBody Of(std::span<const Time> starts, Time end);

 private:
  struct Tail {
    Time start;
    SketchBody body;
  };

  FilteredSnapshot& filtered_;
  StreamGroup streams_;
  std::vector<Tail> tails_;  // Sorted with the latest start first.
  SketchBody since_;
  Time end_;
};

}  // namespace headcount::internal
