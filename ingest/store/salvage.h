// Reads all that is sound in a damaged store, and says what is not.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "ingest/store/stored_run.h"

namespace headcount::internal {

// Some buckets that cannot be read. Other runs may hold some of the same events.
struct Loss {
  std::string streams;  // A phrase such as "stream 'a'" or "any stream".
  TimeRange times;      // An end that is unknown is left open.
  std::string cause;

  // Returns a phrase such as "stream 'a' from 2024-03-01T00:00:00Z to 2024-03-01T00:01:00Z: CAUSE".
  [[nodiscard]] std::string Describe() const;
};

using LossSink = std::function<void(const Loss&)>;
using BucketVisitor = std::function<void(std::string_view stream, int64_t bucket, CellUnion& cell)>;

// The caller of these functions must hold a transaction.

// Works like Store::ReadState(). If the state is damaged, the result has no horizon, and the coarse spans that are
// listed. Throws DamageError if that list is damaged too, because buckets would then get the wrong times.
StoreState ReadSoundState(Store& store, const LossSink& on_loss);

// Visits the sound cells of a run of level 0, from the horizon on.
void ForEachSoundCell(Store& store, const StoreState& state, const RunRecord& record, const BucketVisitor& visit,
                      const LossSink& on_loss);
// Describes what is lost with a damaged row of the `runs` table.
Loss LossOfRow(const StoreState& state, const RunRecord& doubtful, const DamageError& error);

// Visits the sound buckets of a store of either format. A bucket may come several times.
void ForEachSoundBucket(Store& store, const StoreState& state, const BucketVisitor& visit, const LossSink& on_loss);

}  // namespace headcount::internal
