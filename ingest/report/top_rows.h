// Passes on the rows of one period after another: all of them, or the largest.
#pragma once

#include <span>
#include <vector>

#include "ingest/report/report.h"

namespace headcount::internal {

class TopRows {
 public:
  TopRows(const SeriesOptions& options, std::span<const std::string_view> names, const RowSink& sink)
      : by_stream_(options.by_stream || options.top > 0), top_(options.top), names_(names), sink_(sink) {}

  // A period's rows come in the order of their streams. By stream, an empty one is left out.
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
  std::vector<Candidate> largest_;  // A heap, with the first to go on top.
};

}  // namespace headcount::internal
