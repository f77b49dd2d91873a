// Parses times by a strptime pattern. Neither available library is enough: libc's strptime has no %f, and cctz silently
// ignores %j, and also %p when it is combined with %H.
#pragma once

#include <string>
#include <string_view>

#include "ingest/readers/values/time_cursor.h"

namespace headcount::readers {

struct TimeUnit;

class TimePattern {
 public:
  // `pattern` may also be days, excel or ticks. Throws for an unknown directive, or a pattern with no year.
  explicit TimePattern(std::string_view pattern);

  // Returns whether `text` matches the pattern. `time` must be default-constructed.
  bool Read(std::string_view text, WrittenTime& time) const;

 private:
  const TimeUnit* unit_ = nullptr;
  bool has_clock_ = false;
  std::string pattern_;  // Shorthands such as %F and %T are expanded here.
};

}  // namespace headcount::readers
