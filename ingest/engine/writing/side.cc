#include "ingest/engine/writing/side.h"

#include <algorithm>

namespace headcount::internal {
namespace {

// A cell is freed once the writer has moved on to another bucket and has not added to the cell for this long. Cells of
// the writer's current bucket are kept for at least one bucket width, so that a pause does not make a live stream
// rebuild its sketch. A writer of files in order of time frees the cells of earlier buckets at once, so that their
// memory is used again.
constexpr std::chrono::milliseconds kLinger(1000);

// Looking for cells to free reads every cell, so it is done at most this often, even if Flush is called more often.
constexpr std::chrono::milliseconds kSweepInterval(50);

}  // namespace

void Side::Restart(Instant now, bool free_all, bool has_twins, int64_t& current_bucket) {
  CellTable& table = by_id_.cells();
  // The dirty list has the cells in the reverse order of their first events. If the rows are in order, its buckets
  // fall. Events in buckets before the latest one were late.
  bool in_order = true;
  for (const BusyCell* cell = table.dirty(); cell != nullptr; cell = cell->next_dirty) {
    if (cell == table.dirty() || cell->bucket > current_bucket) current_bucket = cell->bucket;
    in_order = in_order && (cell->next_dirty == nullptr || cell->next_dirty->bucket <= cell->bucket);
  }
  by_id_.Restart(now, !free_all);
  if (free_all || now - swept_ >= kSweepInterval) {
    swept_ = now;
    const std::chrono::milliseconds pause = std::max(kLinger, context_.timeline.grid().width());
    table.Release([&](BusyCell& cell) {
      if (free_all) return true;
      if (cell.bucket == current_bucket) return now - cell.last_used() > pause;
      return now - cell.last_used() > kLinger || (!has_twins && in_order);
    });
  }
  size_t bytes = table.bytes() + by_id_.records().bytes();
  by_values_.resize(free_all || by_values_.empty() || by_values_.front()->names.size() == 0 ? 0 : 1);
  for (const std::unique_ptr<ByValues>& joined : by_values_) {
    joined->router.Restart(now, true);
    joined->router.cells().Release([](BusyCell& /*cell*/) { return true; });
    joined->names.Clear();
    bytes += joined->names.bytes() + joined->router.records().bytes();
  }
  bytes_.store(bytes, std::memory_order_relaxed);
}

}  // namespace headcount::internal
