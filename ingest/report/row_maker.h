// Makes the rows of a report, for a batch of periods at a time.
#pragma once

#include <headcount/query.h>

#include <map>
#include <string>

#include "core/runs/exclusive.h"
#include "ingest/report/filtered_snapshot.h"
#include "ingest/report/report_row.h"
#include "ingest/report/rise.h"
#include "ingest/report/window_unions.h"

namespace headcount::internal {

// One pass over the snapshot serves a whole batch. Runs give their streams one after another while rows are sorted by
// time first, so rows by stream wait in memory until the pass ends.
class RowMaker {
 public:
  // All the references must outlive this object.
  RowMaker(FilteredSnapshot& snapshot, const SeriesOptions& options, RowDetail detail, const RowSink& sink);

  // How many windows a batch should have at most.
  [[nodiscard]] size_t batch_size() const { return batch_size_; }

  struct Outcome {
    size_t windows;  // How many it has done. It does fewer than all, but at least one, if their rows fill its memory.
    bool last_had_rows;
  };
  // Gives the sink the rows of each window: the range that is counted. The windows are whole buckets and not empty, and
  // their ends rise. If there is a `label`, the rows show it as their range.
  Outcome Make(std::span<const TimeRange> windows, std::optional<TimeRange> label = {});

  // From now on, each of these streams or groups gets a row in every window. They are sorted, and include all that have
  // events in the windows.
  void AlwaysGive(std::vector<std::string> names) { always_ = std::move(names); }

 private:
  struct Details {
    std::optional<SketchBody> body{};
    SharedFrequency frequency{};
    std::unique_ptr<ReachByFrequency> reach{};
    uint64_t only_in_cut = 0;  // How many of the IDs were seen only in buckets that the query cuts.

    [[nodiscard]] size_t bytes() const;
  };
  struct WaitingRow {
    Count count;
    Count new_ids;
    size_t name;  // Its position in `name_ends_`. Names come in order.
    Count events{};
    std::unique_ptr<Details> details{};

    [[nodiscard]] size_t bytes() const { return sizeof(*this) + (details ? details->bytes() : 0); }
  };

  // Fills in the events and the details of a row that has its count.
  void Describe(WaitingRow& row, CellUnion& united) const;
  // If a cut bucket has data, returns a row of the other buckets for each window before `end`, and then adds the cut
  // ones to the windows. Otherwise it returns no rows.
  std::vector<WaitingRow> UncutRows(WindowUnions& unions, size_t end) const;
  // Lowers the intervals of a row, so that they hold the truth even if no event of its cut buckets is in the range.
  static void AllowForCut(WaitingRow& row, const WaitingRow& uncut);
  Count ExclusiveOf(size_t window, const WaitingRow& row);
  [[nodiscard]] ReportRow RowOf(TimeRange label, std::string_view name, const WaitingRow& row,
                                Count exclusive = {}) const;
  [[nodiscard]] bool sampled() const { return detail_ == RowDetail::kSample || detail_ == RowDetail::kReach; }

  // Whether `a` comes before `b` among the top rows.
  static bool Precedes(const WaitingRow& a, const WaitingRow& b) {
    return a.count.value != b.count.value ? a.count.value > b.count.value : a.name < b.name;
  }

  void MakeUnited(WindowUnions& unions, std::span<const TimeRange> labels);
  // These fill `waiting_`, which they shorten if need be. Gather() returns false, having filled nothing, if the groups
  // of so many windows do not fit in memory.
  bool Gather(WindowUnions& unions);
  void GatherStreams(StreamCursor& streams, WindowUnions& unions);
  // Gives the sink the rows that are waiting for one window.
  void Give(size_t window, TimeRange label);
  void Wait(size_t window, WaitingRow row, CellUnion& united, const WaitingRow* uncut);
  // The sum wraps round, so `bytes` may stand for a negative number.
  void NoteBytes(size_t window, size_t bytes);
  // Whether a stream with at most so many tokens is certain not to be among the top of a single window.
  [[nodiscard]] bool CannotReachTop(uint64_t max_tokens) const;
  // Notes the count of a cumulative line, and returns its rise.
  Count RiseOf(std::string_view stream, Count count);
  [[nodiscard]] std::string_view NameAt(size_t position) const;

  FilteredSnapshot& snapshot_;
  const SeriesOptions& options_;
  const RowDetail detail_;
  const RowSink& sink_;
  std::map<std::string, Rise, std::less<>> highest_;
  std::vector<std::string> always_;
  size_t batch_size_;

  std::vector<std::vector<WaitingRow>> waiting_;  // By window. With `top`, each is a heap with its last row on top.
  std::vector<ExclusiveCounter> exclusive_;       // By window, if exclusive counts are wanted.
  std::vector<uint64_t> only_in_cut_;             // Likewise. It is the sum of that figure over all the streams.
  std::vector<size_t> waiting_bytes_;
  size_t all_waiting_bytes_ = 0;
  std::string names_;
  std::vector<size_t> name_ends_;
};

}  // namespace headcount::internal
