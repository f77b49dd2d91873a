// strptime patterns. Neither library at hand will do: libc's has no %f, and cctz's silently ignores %j, and %p beside
// %H.
#pragma once

#include <string>
#include <string_view>

#include "ingest/readers/values/time_cursor.h"

namespace headcount::readers {

class TimePattern {
 public:
  // Throws for an unknown directive, or a pattern with no year.
  explicit TimePattern(std::string_view pattern);

  // `time` starts out as a default one.
  bool Read(std::string_view text, WrittenTime& time) const;

 private:
  std::string pattern_;  // With %F, %T and the like spelled out.
};

}  // namespace headcount::readers
