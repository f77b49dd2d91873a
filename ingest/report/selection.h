// Which events a query is about: its streams, range, segments and hours.
#pragma once

#include <headcount/query.h>

#include <optional>
#include <string>
#include <vector>

#include "ingest/bucket_grid.h"
#include "ingest/calendar/day_part.h"
#include "ingest/stream_filter.h"

namespace headcount::internal {

class Selection {
 public:
  // The segments that name the same streams. A query without segments has one part, which covers all time.
  struct Part {
    StreamFilter streams;
    std::vector<TimeRange> ranges;
  };

  // Throws if a pattern, a condition, a range, the hours or the zone is wrong.
  explicit Selection(const Query& query, Dimensions dimensions = {});

  // Matches every stream that a segment, or the query itself, names.
  [[nodiscard]] const StreamFilter& streams() const { return streams_; }
  // The selected streams that a pattern names exactly, without a `*`.
  [[nodiscard]] const std::vector<std::string>& named_streams() const { return named_streams_; }
  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  // Returns the segments of one stream, sorted and apart. The query's range does not limit them.
  [[nodiscard]] std::vector<TimeRange> RangesOf(std::string_view stream) const;

  // The query's own range.
  [[nodiscard]] TimeRange range() const { return range_; }
  // The query's range, narrowed to the time from the first segment to the last.
  [[nodiscard]] TimeRange extent() const;
  [[nodiscard]] const std::optional<DayPart>& hours() const { return hours_; }
  [[nodiscard]] const Zone& zone() const { return zone_; }

 private:
  StreamFilter streams_;
  std::vector<std::string> named_streams_;
  TimeRange range_;
  std::vector<Part> parts_;
  Zone zone_;
  std::optional<DayPart> hours_;
};

// Sorts ranges, leaves out the empty ones, and joins those that touch.
std::vector<TimeRange> Coalesce(std::vector<TimeRange> ranges);

}  // namespace headcount::internal
