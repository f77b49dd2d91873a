// The same hours of every local day.
#pragma once

#include <headcount/query.h>

#include "ingest/calendar/zone.h"

namespace headcount::internal {

// A moment is inside if the local clock then shows a time within the hours, so a repeated hour is inside twice.
class DayPart {
 public:
  // Throws unless both ends are from 0:00 to 24:00, and differ.
  DayPart(Hours hours, Zone zone);

  struct Stretch {
    bool inside;
    Time to;  // It stays so at least until then.
  };
  // `time` must be InCalendar().
  [[nodiscard]] Stretch From(Time time) const;

 private:
  int64_t from_ms_;
  int64_t length_ms_;
  Zone zone_;
};

}  // namespace headcount::internal
