// The steps that turn a batch into Events. Each takes `events.size` of its events, from the one numbered `first`.
#pragma once

#include "ingest/engine/names/epoch_names.h"
#include "ingest/engine/writing/batch.h"
#include "ingest/engine/writing/engine_context.h"

namespace headcount::internal {

// Sets the tokens or, with frequency, the hashes of the IDs.
void HashIdsOf(const Batch& batch, size_t first, const EngineContext& context, Events& events);
// Does the same for text, which it reads as the engine's ID type says. It marks the texts that are not of that type.
void HashTypedIdsOf(const Batch& batch, size_t first, const EngineContext& context, Events& events, bool* invalid);

// These two set the streams' numbers. With frequency they also put the streams' keys in `events.hashes`.
void NumberStreams(const Batch& batch, size_t first, const NameTable& names, bool frequency, Events& events);
void JoinStreams(const Batch& batch, size_t first, EpochNames& names, Events& events);

// With frequency this follows those, and sets the hashes of the events.
void HashEventsOf(const Batch& batch, size_t first, uint64_t seed, Events& events);

// Sets the span and the buckets. `times` has one element for each of the events, or one for all.
void FindBuckets(std::span<const Time> times, const BucketGrid& grid, Events& events);

}  // namespace headcount::internal
