// Sends each event to a record or to a busy cell.
//
// An event is appended to a buffer as a record, whatever its stream and time. Only a cell that proves busy gets a
// sketch of its own, which soon becomes dense registers.
#pragma once

#include "ingest/engine/writing/batch.h"
#include "ingest/engine/writing/cell_table.h"
#include "ingest/engine/writing/engine_context.h"
#include "ingest/engine/writing/record_buffer.h"

namespace headcount::internal {

// It serves the streams of one list of names, on one side of a writer. Whoever holds the side has exclusive use of it.
// A cell that becomes dense sends a twin to `twins`, unless that is null; see CellTable::Send().
class Router {
 public:
  explicit Router(EngineContext& context);

  // Returns how many of the events have become records.
  size_t Add(Events& events, CellTable* twins);
  // Returns the cell for `count` events of one stream and bucket, or null if it is not busy even with those.
  BusyCell* CellFor(uint32_t stream, int64_t bucket, size_t count);

  [[nodiscard]] const RecordBuffer& records() const { return records_; }
  CellTable& cells() { return cells_; }

  // Forgets the epoch's events, once they are sealed. With `keep_room` it keeps the memory of the records.
  void Restart(Instant now, bool keep_room);

 private:
  template <class Entry, class BucketOf>
  size_t AddEach(const Events& events, BucketOf bucket_of, CellTable* twins);
  BusyCell& Create(uint32_t stream, int64_t bucket);
  void MakeRoom(BusyCell& cell, CellTable* twins);

  EngineContext& context_;
  const uint32_t busy_events_;    // A cell is busy once it has had this many events in one epoch.
  size_t eager_cells_;            // How many more cells may be made at their first event; see Tuning.
  bool nearly_all_busy_ = false;  // It was so in the last batch.
  RecordBuffer records_;
  CellTable cells_;
};

}  // namespace headcount::internal
