// Reads a Parquet file, an Arrow file or a table in memory, a slice at a time. A row's number takes the place of a
// line's.
#pragma once

#include <memory>
#include <vector>

#include "ingest/readers/arrow/slice_queue.h"
#include "ingest/readers/driver/driver.h"

namespace headcount::readers {

class TableSource final : public PieceSource {
 public:
  // `fields` are the table's own, and then those of its folders. Throws if the options do not suit them. The table must
  // outlive this object, and is read only once.
  TableSource(Table& table, const std::vector<TableField>& fields, const InputOptions& options);

  [[nodiscard]] const Remarks& remarks() const { return remarks_; }

  bool ReadPiece(Worker& worker, size_t& place, Sequencer& sequencer) override;
  void Stop() override { slices_.Stop(); }
  [[nodiscard]] bool worth_threads() const override {
    return std::max(slices_.rows().value_or(0), rows_done_.load()) > 40'000;
  }
  [[nodiscard]] std::optional<double> progress() const override;

 private:
  [[nodiscard]] PieceResult Parse(const Slice& slice, Worker& worker, DateOrder order) const;

  Table& table_;
  Remarks remarks_;
  const Projection projection_;
  const std::vector<TableField> wanted_;  // There is one for each of the projection's fields.
  SliceQueue slices_;
  std::atomic<uint64_t> rows_done_ = 0;
};

// Returns, for each of the fields, its values in the first rows, without nulls.
std::vector<std::vector<std::string>> SampleOf(Table& table, const std::vector<TableField>& fields,
                                               const InputOptions& options);

}  // namespace headcount::readers
