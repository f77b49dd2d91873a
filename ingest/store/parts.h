// The `parts` table, which holds the index, the pages and the dense sketches of every run, one to a row.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "ingest/store/store.h"

namespace headcount::internal {

// With frequency, each dense sketch has a sketch of events and a sample, under the same number. There is room for three
// more kinds.
enum class PartKind : uint8_t { kIndex, kPage, kDense, kEvents, kSample };

// A key has the run's ID in its top bits, then the kind, and then the part's number. IDs only rise, so the parts of a
// new run go at the end of the table.
inline constexpr int kPartNumberBits = 25;
inline constexpr int kPartKindBits = 3;
inline constexpr size_t kMaxPartsOfKind = size_t{1} << kPartNumberBits;
inline constexpr int64_t kMaxRunId = INT64_MAX >> (kPartKindBits + kPartNumberBits);

inline int64_t PartKey(int64_t run, PartKind kind, size_t number) {
  return (run << kPartKindBits | static_cast<int64_t>(kind)) << kPartNumberBits | static_cast<int64_t>(number);
}

// Returns the seed of a part's checksum. Any thread may call it.
uint64_t SaltOfPart(const Store& store, int64_t key);

// The caller of these must hold a transaction.

void InsertPart(Store& store, int64_t key, std::string_view blob);
// Deletes up to `limit` parts of a run, and returns how many it deleted.
int64_t DeleteParts(Store& store, int64_t run, int64_t limit = INT64_MAX);
void DeletePartsFrom(Store& store, int64_t run, PartKind kind, size_t first);
uint64_t CountParts(Store& store, int64_t run);

}  // namespace headcount::internal
