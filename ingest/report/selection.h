// Which events a query is about: its streams, range, segments and hours.
#pragma once

#include <headcount/query.h>

#include <optional>
#include <string_view>
#include <vector>

#include "ingest/bucket_grid.h"
#include "ingest/calendar/day_part.h"
#include "ingest/stream_pattern.h"

namespace headcount::internal {

class Selection {
 public:
  // Throws if a pattern, a range, the hours or the zone is wrong.
  explicit Selection(const Query& query);

  // Every stream that some segment, or the query itself, names.
  [[nodiscard]] const StreamFilter& streams() const { return streams_; }
  // The segments of a stream, widened to whole buckets: in order, and apart. The query's range does not limit them.
  [[nodiscard]] std::vector<TimeRange> RangesOf(std::string_view stream, const BucketGrid& grid) const;

  // The query's own.
  [[nodiscard]] TimeRange range() const { return range_; }
  // That, narrowed to the segments.
  [[nodiscard]] TimeRange extent() const;
  [[nodiscard]] const std::optional<DayPart>& hours() const { return hours_; }
  [[nodiscard]] const Zone& zone() const { return zone_; }

 private:
  struct Part {
    std::optional<StreamFilter> streams;  // None if they are all of `streams_`.
    TimeRange range;
  };

  StreamFilter streams_;
  TimeRange range_;
  std::vector<Part> parts_;  // Sorted by their start.
  Zone zone_;
  std::optional<DayPart> hours_;
};

}  // namespace headcount::internal
