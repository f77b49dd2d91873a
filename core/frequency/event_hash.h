// Gives each event its identity. docs/internals/estimators.md defines these hashes, which stores depend on.
#pragma once

#include <headcount/time.h>

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "core/id_hash.h"

namespace headcount::internal {

// An event's *key* stands for all of it but its ID. It is the sum of the next three, which wraps round.
inline uint64_t KeyOfStream(std::string_view name) { return simd::HashBytes(name, 1); }
inline uint64_t KeyOfTime(Time time) { return static_cast<uint64_t>(time.time_since_epoch().count()); }
inline uint64_t KeyOfValue(std::string_view value) { return value.empty() ? 0 : simd::HashBytes(value, 2); }

// Computes the hashes of events from the hashes of their IDs and their keys. `keys` and `events` may be the same.
inline void HashEvents(const uint64_t* ids, const uint64_t* keys, size_t size, uint64_t seed, uint64_t* events) {
  const simd::Kernels& kernels = KernelsFor(size);
  kernels.hash(keys, size, seed, events);
  for (size_t i = 0; i < size; ++i) events[i] += ids[i];
  kernels.hash(events, size, seed, events);
}

}  // namespace headcount::internal
