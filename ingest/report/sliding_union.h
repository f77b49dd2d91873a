// The union of a window that moves forward in time.
#pragma once

#include <span>
#include <vector>

#include "ingest/report/filtered_snapshot.h"

namespace headcount::internal {

// A union cannot forget, so the window is kept as two parts: unions from each of the next few starts up to a fixed
// moment, and one union from that moment on. A row then costs a few merges, however long its window is.
class SlidingUnion {
 public:
  SlidingUnion(FilteredSnapshot& filtered, StreamGroup streams)
      : filtered_(filtered), streams_(streams), since_(filtered.EmptySketch()) {}

  // `starts` are those of this window and of the next few, and `end` is this window's. It keeps a sketch per start.
  SketchBody Of(std::span<const Time> starts, Time end);

 private:
  struct Tail {
    Time start;
    SketchBody body;
  };

  FilteredSnapshot& filtered_;
  StreamGroup streams_;
  std::vector<Tail> tails_;  // The latest start first.
  SketchBody since_;
  Time end_;
};

}  // namespace headcount::internal
