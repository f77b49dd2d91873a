// Reads a Parquet file, an Arrow file or a table in memory, a slice at a time. A row's number takes the place of a
// line's.
#pragma once

#include <memory>
#include <vector>

#include "ingest/readers/arrow/slice_queue.h"
#include "ingest/readers/driver/driver.h"
#include "ingest/readers/plan/sample.h"

namespace headcount::readers {

// A table with the fields that it has. The table must outlive it.
struct TableFields {
  explicit TableFields(Table& of, Constants of_folders = {}, bool in_memory = false);

  Table& table;
  std::vector<TableField> fields;
  Constants constants;
  bool labels_win;  // A frame's labels may be numbers.
};

class TableSource final : public PieceSource {
 public:
  // Throws if the options do not suit the fields. Only one source may read a table past its sample.
  TableSource(const TableFields& input, const InputOptions& options);

  [[nodiscard]] const Projection& projection() const { return projection_; }
  [[nodiscard]] const Remarks& remarks() const { return remarks_; }
  // Returns the zone of the time's column, or an empty text.
  [[nodiscard]] std::string ZoneOfTime() const;

  bool ReadPiece(Worker& worker, size_t& place, Sequencer& sequencer) override;
  void Stop() override { slices_.Stop(); }
  [[nodiscard]] bool worth_threads() const override {
    return std::max(slices_.rows().value_or(0), rows_done_.load()) > 40'000;
  }
  [[nodiscard]] std::optional<double> progress() const override;

  // Reads only the first rows, and uses the source up.
  SampledRows ReadSample(const InputOptions& options);

 private:
  [[nodiscard]] PieceResult Parse(const Slice& slice, Worker& worker, DateOrder order) const;

  Table& table_;
  Remarks remarks_;
  std::vector<TableField> wanted_;  // There is one for each of the projection's fields.
  const Projection projection_;
  SliceQueue slices_;
  std::atomic<uint64_t> rows_done_ = 0;
};

// `input` must outlive it.
class TableSample final : public Sample {
 public:
  explicit TableSample(const TableFields& input);

  [[nodiscard]] SampledRows Read(const InputOptions& options) const override {
    return TableSource(input_, options).ReadSample(options);
  }

 private:
  const TableFields& input_;
};

}  // namespace headcount::readers
