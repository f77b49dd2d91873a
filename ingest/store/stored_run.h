// Reads a run from a store, one part at a time.
#pragma once

#include <optional>
#include <string>

#include "core/runs/run.h"
#include "ingest/store/parts.h"

namespace headcount::internal {

// A row of the `runs` table.
struct RunRecord {
  int64_t id = 0;
  RunHeader header{};
  bool rolled = false;
  // A run of level 0 holds some of the changes with these numbers, and no two runs have the same `last_change`. Both
  // are 0 at higher levels.
  int64_t first_change = 0;
  int64_t last_change = 0;
};

// Names a run for use in messages, as in "run 7 of level 0 from 2024-03-01T00:00:00Z".
std::string DescribeRun(const Store& store, const RunRecord& record);

// Creating one reads nothing. A part that is damaged or missing throws DamageError. It can also be read outside
// a transaction, but another connection may then remove or truncate it, which RunTable::Contains() shows afterwards.
class StoredRun final : public Run {
 public:
  StoredRun(Store& store, const RunRecord& record) : store_(store), record_(record) {
    record_.header.has_frequency = store.settings().frequency;
  }

  [[nodiscard]] const RunHeader& header() const override { return record_.header; }
  [[nodiscard]] const RunIndex& index() const override;
  [[nodiscard]] SharedPage ReadPage(size_t number) const override;
  [[nodiscard]] SharedBody ReadDense(size_t number) const override;
  [[nodiscard]] SharedFrequency ReadFrequency(size_t number, bool sampled) const override;

  // Reads every part, and returns whether none is damaged.
  [[nodiscard]] bool IsReadable() const;
  // These two are for a run whose index is damaged. The count leaves out any pages that are missing at the end.
  [[nodiscard]] size_t CountPagesWithoutIndex() const;
  [[nodiscard]] SharedPage ReadPageWithoutIndex(size_t number) const;

 private:
  // Returns `decode(blob, salt)` for a part.
  template <class Decode>
  auto ReadPart(PartKind kind, size_t number, const Decode& decode) const;
  [[nodiscard]] SharedBody ReadSketch(PartKind kind, size_t number) const;

  Store& store_;
  RunRecord record_;
  mutable std::optional<RunIndex> index_;
  // The page that was read last is kept, because a query for one stream often needs it again.
  mutable SharedPage page_;
  mutable size_t page_number_ = 0;
};

std::vector<SharedRun> OpenRuns(Store& store, std::span<const RunRecord> records);

}  // namespace headcount::internal
