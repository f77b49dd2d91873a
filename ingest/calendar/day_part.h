// A filter that selects the same hours of every local day, such as 18:00-22:00.
#pragma once

#include <headcount/query.h>

#include "ingest/calendar/zone.h"

namespace headcount::internal {

// A moment is inside if the local clock then shows a time within the hours. When the clocks go back and repeat a
// selected hour, both occurrences are inside.
class DayPart {
 public:
  // Throws unless the start and end of `hours` differ and are both between 00:00 and 24:00.
  DayPart(Hours hours, Zone zone);

  struct Stretch {
    bool inside;
    Time to;  // `inside` keeps its value at least until this time.
  };
  // Returns whether `time` is inside the hours, and for how long that holds. `time` must be InCalendar().
  [[nodiscard]] Stretch From(Time time) const;

 private:
  int64_t from_ms_;
  int64_t length_ms_;
  Zone zone_;
};

}  // namespace headcount::internal
