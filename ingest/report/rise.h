// Estimates how many IDs a row of a cumulative series has added. docs/internals/estimators.md derives the interval.
#pragma once

#include <headcount/sketch.h>

#include <optional>

namespace headcount::internal {

// Follows the counts of one stream, in order of time.
class Rise {
 public:
  // Returns the rise over the highest earlier count, since an estimate can fall as its sketch goes dense. With
  // `precision`, the counts are of our own sketches, whose errors are nearly the same from one row to the next.
  Count To(Count count, std::optional<int> precision);

 private:
  uint64_t highest_ = 0;
  Count last_{};
};

}  // namespace headcount::internal
