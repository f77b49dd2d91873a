// Hands out the rows of a table to several threads, a slice at a time.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "ingest/readers/arrow/schema.h"
#include "ingest/readers/arrow/table.h"

namespace headcount::readers {

// Some rows of one batch. It keeps the batch alive. A slice without a batch is a whole part that was passed over.
struct Slice {
  SharedBatch batch;
  std::shared_ptr<const std::vector<TableField>> fields;  // The wanted fields, as they lie in this batch.
  uint64_t batch_number;                                  // No other batch of any table has it.
  size_t first;
  size_t end;
  uint64_t table_row;  // The position of row `first` in the whole table, from 0.
};

// Each thread reads a part of its own, and holds one batch of it at a time. It goes on to the following part if it can,
// so that in a table in order of time, few buckets are built by more than one thread. Once no part is left to start,
// the threads share the parts that are still open.
class SliceQueue {
 public:
  // `requests` are for the `wanted` fields. The table must outlive this object.
  SliceQueue(Table& table, std::vector<TableField> wanted, std::vector<ColumnRequest> requests);

  // Each thread keeps its own `part`, which starts as SIZE_MAX. A part is not opened if `passes_over` returns true for
  // its number. Returns nothing at the end, or after Stop().
  using PassesOver = std::function<bool(size_t part)>;
  std::optional<Slice> Next(size_t& part, const PassesOver& passes_over);
  void Stop() { stopped_ = true; }

  // The number of rows in the table, if that is known.
  [[nodiscard]] std::optional<uint64_t> rows() const { return rows_; }

 private:
  struct Part {
    uint64_t next_row = 0;
    std::optional<uint64_t> end_row;
    std::mutex mutex;
    bool ended = false;
    Batches batches;
    Slice rest{};  // The rows of the current batch that have not been handed out.
  };

  // Claims a part for the thread that has finished `previous`. Returns SIZE_MAX if none is left.
  size_t Claim(size_t previous);
  std::optional<Slice> NextOf(size_t number, const PassesOver& passes_over);
  [[nodiscard]] std::vector<TableField> Locate(const ArrowSchema& schema) const;

  Table& table_;
  const std::vector<TableField> wanted_;
  const std::vector<ColumnRequest> requests_;
  std::deque<Part> parts_;
  std::optional<uint64_t> rows_ = 0;
  std::mutex claims_mutex_;
  std::map<size_t, size_t> unclaimed_;  // The first part of each stretch of unclaimed parts, and the stretch's end.
  std::atomic<bool> stopped_ = false;
};

}  // namespace headcount::readers
