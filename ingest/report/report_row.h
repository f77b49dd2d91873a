// A row of a report.
#pragma once

#include <functional>
#include <string_view>

#include "core/sketch_body.h"
#include "ingest/calendar/time_range.h"

namespace headcount::internal {

// It is valid only during the call that receives it.
struct ReportRow {
  TimeRange range;
  std::string_view stream;  // Empty unless the rows are by stream.
  Count count;
  uint64_t new_count;      // In a cumulative series, the rise over the highest earlier row.
  Count exclusive;         // It is 0 unless the report was asked for it.
  const SketchBody* body;  // Null unless the report was asked for sketches.
};

using RowSink = std::function<void(const ReportRow&)>;

}  // namespace headcount::internal
