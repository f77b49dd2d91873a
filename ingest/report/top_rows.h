// Forwards the rows of each period to a sink: all of them or, with `top`, only the rows with the largest counts.
#pragma once

#include <span>
#include <vector>

#include "ingest/report/report.h"

namespace headcount::internal {

class TopRows {
 public:
  TopRows(const SeriesOptions& options, std::span<const std::string_view> names, const RowSink& sink)
      : by_stream_(options.by_stream || options.top > 0), top_(options.top), names_(names), sink_(sink) {}

  // Takes one row. A period's rows must arrive in stream order. If the rows are by stream, empty rows are dropped.
  void Add(TimeRange range, size_t stream, const SketchBody& body, uint64_t new_count = 0);
  void EndPeriod();

  [[nodiscard]] bool by_stream() const { return by_stream_; }

 private:
  struct Candidate {
    uint64_t count;
    size_t stream;
    TimeRange range;
    SketchBody body;
    uint64_t new_count;
  };

  static bool Precedes(const Candidate& a, const Candidate& b) {
    return a.count != b.count ? a.count > b.count : a.stream < b.stream;
  }

  bool by_stream_;
  size_t top_;
  std::span<const std::string_view> names_;
  const RowSink& sink_;
  std::vector<Candidate> largest_;  // A heap whose top is the lowest-ranked row, which is evicted first.
};

}  // namespace headcount::internal
