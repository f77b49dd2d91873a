// A row of a report.
#pragma once

#include <functional>
#include <string_view>

#include "core/frequency/sampled_set.h"
#include "core/sketch_body.h"
#include "ingest/calendar/time_range.h"

namespace headcount::internal {

// What a row has besides its counts.
enum class RowDetail : uint8_t {
  kCount,
  kSketch,  // Its body.
  // The next two need data that has frequency.
  kSample,  // Its body and its frequency.
  kReach,   // Its reach at each frequency.
};

// It is valid only during the call that receives it.
struct ReportRow {
  TimeRange range;
  std::string_view stream;  // Empty unless the rows are by stream.
  Count count{};
  Count new_ids{};    // In a cumulative series, the rise over the highest earlier row.
  Count exclusive{};  // It is 0 unless the report was asked for it.
  Count events{};     // It is 0 without frequency, and otherwise at least the count.
  // Each of these is null unless the RowDetail asks for it.
  const SketchBody* body = nullptr;
  const Frequency* frequency = nullptr;
  const ReachByFrequency* reach = nullptr;
  // If the query cuts a bucket that has data, the intervals above allow for that. A row that is not by stream then has
  // this too, which is the same row without the cut buckets.
  const ReportRow* uncut = nullptr;
};

using RowSink = std::function<void(const ReportRow&)>;

}  // namespace headcount::internal
