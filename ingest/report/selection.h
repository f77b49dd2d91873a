// The validated form of a query's filters: its streams, range, segments and hours.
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
  // Throws if a pattern, a range, the hours or the zone is invalid.
  explicit Selection(const Query& query);

  // Returns a filter that matches every stream selected by any segment, or by the query itself if it has no segments.
  [[nodiscard]] const StreamFilter& streams() const { return streams_; }
  // Returns the time ranges of the segments that match `stream`, widened to whole buckets, sorted and without overlaps.
  // They are not clipped to the query's range.
  [[nodiscard]] std::vector<TimeRange> RangesOf(std::string_view stream, const BucketGrid& grid) const;

  // Returns the query's own range, ignoring the segments.
  [[nodiscard]] TimeRange range() const { return range_; }
  // Returns the query's range, narrowed to the bounding range of the segments.
  [[nodiscard]] TimeRange extent() const;
  [[nodiscard]] const std::optional<DayPart>& hours() const { return hours_; }
  [[nodiscard]] const Zone& zone() const { return zone_; }

 private:
  struct Part {
    std::optional<StreamFilter> streams;  // Unset if the part applies to every stream in `streams_`.
    TimeRange range;
  };

  StreamFilter streams_;
  TimeRange range_;
  std::vector<Part> parts_;  // Sorted by their start.
  Zone zone_;
  std::optional<DayPart> hours_;
};

}  // namespace headcount::internal
