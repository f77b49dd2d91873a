// Lists what has been added to a store since some moment, for a publisher.
//
// Each new run of level 0 gets the next change number, and a merged run gets the highest of its inputs'. So whatever
// was added after change n is in the runs whose number is above n. Those runs may also hold older cells, which by the
// merge law are harmless to send again. Coarsening counts as a change, but pruning does not.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/runs/cell_union.h"
#include "ingest/store/salvage.h"
#include "ingest/store/store.h"

namespace headcount::internal {

// How far a reader has got. Only `cursor` needs to be saved: without the rest, one run is read again from its start.
struct ChangePosition {
  int64_t cursor = 0;  // Every run up to this change has been read. A cursor of 0 gives everything.
  // If a run was read in part, these are its ID and the last cell that was read.
  int64_t run = 0;
  std::string stream{};
  size_t slot = 0;
};

struct Change {
  std::string_view stream;
  TimeRange bucket;
  CellUnion& cell;  // At least what was added to the bucket. One bucket may come several times.
};

// These functions need a store of format 2. The caller must hold the transaction in which it has read `state`.

// Calls `visit` with each cell after `position` until it returns false, and moves `position` past those cells. If
// there is an `on_loss`, damage goes to it, and the sound cells of that run are all visited, whatever `visit` returns.
void ForEachChange(Store& store, const StoreState& state, ChangePosition& position,
                   const std::function<bool(const Change&)>& visit, const LossSink& on_loss = {});

// Whether a reader at `cursor` has read all that the store held when its own cursor was `goal`. It needs no
// transaction.
bool HasReadUpTo(Store& store, int64_t cursor, int64_t goal);

// Returns the first bucket that has changed since `cursor`, and that the store would drop or coarsen in going from
// `state` to `pruned`.
std::optional<int64_t> FirstUnreadLoss(Store& store, int64_t cursor, const StoreState& state, const StoreState& pruned);

// Remembers the last change of the buckets that the horizon has just passed. It needs a write transaction.
void NotePrunedChanges(Store& store, BucketRange buckets);
// Returns the last change that has been pruned, or 0. Every later one can still be read. It needs no transaction.
int64_t LastPrunedChange(Store& store);

}  // namespace headcount::internal
