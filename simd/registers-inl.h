// Kernels over dense registers and sets of tokens. Compiled once per Highway target.

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <bit>

#include "simd/kernels.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Bytes = hn::ScalableTag<uint8_t>;

inline void Merge(const uint8_t* from, size_t size, uint8_t* into) {
  const Bytes d;
  const size_t lanes = hn::Lanes(d);
  size_t i = 0;
  HWY_UNROLL(4)
  for (; i + lanes <= size; i += lanes)
    hn::StoreU(hn::Max(hn::LoadU(d, into + i), hn::LoadU(d, from + i)), d, into + i);
  for (; i < size; ++i) into[i] = std::max(into[i], from[i]);
}

// A new token pushes the others of its group up by one lane, so no branch depends on how full that is. The whole group
// is stored, since a load of it would have to wait for a narrower store.
inline size_t InsertTokens(const uint32_t* tokens, size_t size, uint32_t* slots, size_t slot_count) {
  static constexpr std::array<int32_t, kTokenGroup> kLaneBefore = {0, 0, 1, 2, 3, 4, 5, 6};
  const hn::CappedTag<uint32_t, kTokenGroup> d;
  const size_t lanes = hn::Lanes(d);
  const auto up = hn::SetTableIndices(d, kLaneBefore.data());
  size_t added = 0;
  for (size_t i = 0; i < size; ++i) {
    const auto token = hn::Set(d, tokens[i]);
    for (size_t at = HomeOfToken(tokens[i], slot_count);; at = (at + lanes) & (slot_count - 1)) {
      const auto group = hn::LoadU(d, slots + at);
      if (!hn::AllFalse(d, hn::Eq(group, token))) break;
      if (HWY_UNLIKELY(slots[at + lanes - 1] != 0)) continue;
      hn::StoreU(hn::IfThenElse(hn::FirstN(d, 1), token, hn::TableLookupLanes(group, up)), d, slots + at);
      ++added;
      break;
    }
  }
  return added;
}

// Returns the minimum of the lanes. It uses a scalar loop, because Highway 1.0.3 has no reduction over bytes.
HWY_INLINE uint8_t LowestLane(hn::Vec<Bytes> v) {
  HWY_ALIGN std::array<uint8_t, HWY_MAX_BYTES> lanes;
  hn::Store(v, Bytes(), lanes.data());
  uint8_t lowest = UINT8_MAX;
  for (size_t i = 0; i < hn::Lanes(Bytes()); ++i) lowest = std::min(lowest, lanes[i]);
  return lowest;
}

inline uint8_t Lowest(const uint8_t* registers, size_t size) {
  const Bytes d;
  const size_t lanes = hn::Lanes(d);
  auto lowest = hn::Set(d, UINT8_MAX);
  size_t i = 0;
  HWY_UNROLL(4)
  for (; i + lanes <= size; i += lanes) lowest = hn::Min(lowest, hn::LoadU(d, registers + i));
  return std::min(LowestLane(lowest), kScalarKernels.lowest(registers + i, size - i));
}

// Neighbouring sketch registers hold only about a dozen different values. So this keeps a block of them in vectors and
// counts one value at a time, from the lowest up, until the whole block is counted.
inline Histogram CountValues(const uint8_t* registers, size_t size) {
  constexpr size_t kVectors = 8;
  const Bytes d;
  const size_t lanes = hn::Lanes(d);
  const size_t whole = size - size % (kVectors * lanes);
  Histogram counts = kScalarKernels.histogram(registers + whole, size - whole);
  const uint8_t lowest = Lowest(registers, whole);
  for (size_t i = 0; i < whole; i += kVectors * lanes) {
    size_t left = kVectors * lanes;
    for (uint8_t value = lowest; left != 0; ++value) {
      size_t count = 0;
      HWY_UNROLL(8)
      for (size_t j = 0; j < kVectors; ++j) {
        count += hn::CountTrue(d, hn::Eq(hn::LoadU(d, registers + i + j * lanes), hn::Set(d, value)));
      }
      counts[value] += static_cast<uint32_t>(count);
      left -= count;
    }
  }
  return counts;
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
