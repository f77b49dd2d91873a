// Kernels that hash and rank IDs, one ID per lane. This file is compiled once per Highway target.

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <bit>

#include "simd/kernels.h"
#include "simd/murmur.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A vector has at most 8 lanes, so that its mask fits in one byte.
using Words = hn::CappedTag<uint64_t, 8>;
using WordVector = hn::Vec<Words>;

// With two lanes and no 64-bit multiply, vectors hash more slowly than scalar code does.
inline constexpr bool kVectorHash = HWY_MAX_BYTES > 16;

// XXH3 of 8 bytes is: swap the halves, XOR with this key, then "rrmxmx" (xxHash specification, 4 to 8 bytes).
HWY_INLINE uint64_t KeyOf(uint64_t seed) {
  constexpr uint64_t kSecretWords1And2 = 0x1cad21f72c81017cULL ^ 0xdb979083e96dd4deULL;
  return kSecretWords1And2 - (seed ^ (uint64_t{__builtin_bswap32(static_cast<uint32_t>(seed))} << 32));
}

template <class Vector>
HWY_INLINE Vector SwapHalves(Vector v) {
  const hn::DFromV<Vector> d;
  const hn::Repartition<uint32_t, decltype(d)> d32;
  return hn::BitCast(d, hn::Reverse2(d32, hn::BitCast(d32, v)));
}

// Returns, for each lane, the XOR of the high and low halves of the 128-bit product.
template <class Vector>
HWY_INLINE Vector FoldedProduct(Vector a, Vector b) {
  const hn::DFromV<Vector> d;
  const hn::Repartition<uint32_t, decltype(d)> halves;
  const auto times_low = [&](Vector x, Vector y)
                             HWY_ATTR { return hn::MulEven(hn::BitCast(halves, x), hn::BitCast(halves, y)); };
  const Vector a_high = SwapHalves(a);
  const Vector b_high = SwapHalves(b);
  const Vector lowest = times_low(a, b);
  const Vector first = hn::Add(times_low(a_high, b), hn::ShiftRight<32>(lowest));
  const Vector second = hn::Add(times_low(a, b_high), hn::And(first, hn::Set(d, UINT32_MAX)));
  const Vector high =
      hn::Add(times_low(a_high, b_high), hn::Add(hn::ShiftRight<32>(first), hn::ShiftRight<32>(second)));
  const auto low = hn::OddEven(hn::BitCast(halves, SwapHalves(second)), hn::BitCast(halves, lowest));
  return hn::Xor(high, hn::BitCast(d, low));
}

template <uint64_t kFactor>
HWY_INLINE WordVector Times(WordVector v) {
  const Words d;
#if HWY_TARGET == HWY_AVX2
  // Highway's general multiply would split the constant again on every call.
  const __m256i low = hn::Set(d, kFactor).raw;
  const __m256i high = hn::Set(d, kFactor >> 32).raw;
  const WordVector cross =
      hn::Add(WordVector{_mm256_mul_epu32(SwapHalves(v).raw, low)}, WordVector{_mm256_mul_epu32(v.raw, high)});
  return hn::Add(WordVector{_mm256_mul_epu32(v.raw, low)}, hn::ShiftLeft<32>(cross));
#else
  return hn::Mul(v, hn::Set(d, kFactor));
#endif
}

HWY_INLINE WordVector TimesPrime(WordVector v) { return Times<0x9fb21c651e98df25>(v); }

// Computes XXH3 except for its last step, Finish(). That step does not change the top 28 bits, so a caller can test
// those bits first.
HWY_INLINE WordVector Mix(const uint8_t* ids, WordVector key) {
  const Words d;
  WordVector h = hn::Xor(SwapHalves(hn::BitCast(d, hn::LoadU(hn::Repartition<uint8_t, Words>(), ids))), key);
  h = TimesPrime(hn::Xor(h, hn::Xor(hn::RotateRight<64 - 49>(h), hn::RotateRight<64 - 24>(h))));
  return TimesPrime(hn::Xor(h, hn::Add(hn::ShiftRight<35>(h), hn::Set(d, sizeof(uint64_t)))));
}

HWY_INLINE WordVector Finish(WordVector h) { return hn::Xor(h, hn::ShiftRight<28>(h)); }

// Prefetches the input, because the hardware prefetcher stops at the end of each page. Prefetching an address past the
// input is harmless.
HWY_INLINE void PrefetchAhead(const uint8_t* ids) {
  constexpr uintptr_t kDistance = 2048;
  hwy::Prefetch(std::bit_cast<const uint8_t*>(std::bit_cast<uintptr_t>(ids) + kDistance));
}

inline void Hash(const void* ids, size_t size, uint64_t seed, uint64_t* hashes) {
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const WordVector key = hn::Set(d, KeyOf(seed));
  const auto* bytes = static_cast<const uint8_t*>(ids);
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    PrefetchAhead(bytes + i * 8);
    hn::StoreU(Finish(Mix(bytes + i * 8, key)), d, hashes + i);
  }
  if (i < size) kScalarKernels.hash(bytes + i * 8, size - i, seed, hashes + i);
}

inline size_t FindAtMost(const uint64_t* values, size_t size, uint64_t limit, uint32_t* positions) {
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const WordVector limits = hn::Set(d, limit);
  size_t found = 0;
  for (size_t first = 0; first < size; first += lanes) {
    if (first + lanes <= size && hn::AllTrue(d, hn::Lt(limits, hn::LoadU(d, values + first)))) continue;
    for (size_t i = first; i < std::min(first + lanes, size); ++i) {
      positions[found] = static_cast<uint32_t>(i);
      found += values[i] <= limit ? 1 : 0;
    }
  }
  return found;
}

inline std::pair<int64_t, int64_t> Extremes(const void* values, size_t size) {
  const hn::RebindToSigned<Words> d;
  const size_t lanes = hn::Lanes(d);
  if (size < 2 * lanes) return kScalarKernels.extremes(values, size);
  const auto load = [&](size_t i) HWY_ATTR {
    return hn::BitCast(d, hn::LoadU(hn::Repartition<uint8_t, Words>(), static_cast<const uint8_t*>(values) + 8 * i));
  };
  auto lowest = hn::Min(load(size - 2 * lanes), load(size - lanes));
  auto highest = hn::Max(load(size - 2 * lanes), load(size - lanes));
  for (size_t i = 0; i + 2 * lanes < size; i += 2 * lanes) {
    lowest = hn::Min(lowest, hn::Min(load(i), load(i + lanes)));
    highest = hn::Max(highest, hn::Max(load(i), load(i + lanes)));
  }
  return {hn::GetLane(hn::MinOfLanes(d, lowest)), hn::GetLane(hn::MaxOfLanes(d, highest))};
}

HWY_INLINE WordVector Avalanche(WordVector x) {
  x = Times<Murmur3::kFinal1>(hn::Xor(x, hn::ShiftRight<33>(x)));
  x = Times<Murmur3::kFinal2>(hn::Xor(x, hn::ShiftRight<33>(x)));
  return hn::Xor(x, hn::ShiftRight<33>(x));
}

inline void HashMurmur3(const void* ids, size_t size, uint32_t seed, uint64_t* firsts, uint64_t* seconds) {
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const WordVector start = hn::Set(d, seed ^ sizeof(uint64_t));
  const auto* bytes = static_cast<const uint8_t*>(ids);
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    PrefetchAhead(bytes + i * 8);
    const WordVector words = hn::BitCast(d, hn::LoadU(hn::Repartition<uint8_t, Words>(), bytes + i * 8));
    const WordVector sum =
        hn::Add(hn::Xor(Times<Murmur3::kC2>(hn::RotateRight<64 - 31>(Times<Murmur3::kC1>(words))), start), start);
    const WordVector b = Avalanche(hn::Add(sum, start));
    const WordVector first = hn::Add(Avalanche(sum), b);
    hn::StoreU(first, d, firsts + i);
    hn::StoreU(hn::Add(first, b), d, seconds + i);
  }
  if (i < size) kScalarKernels.murmur3(bytes + i * 8, size - i, seed, firsts + i, seconds + i);
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

// Stores a whole vector that starts with the chosen lanes, and returns the number of chosen lanes. The alternatives are
// slower: Highway's Compress uses a lookup table, and the compressing store instruction is slow on AMD.
HWY_INLINE size_t Keep(WordVector v, __mmask8 chosen, uint64_t* out) {
  hn::StoreU(WordVector{_mm512_maskz_compress_epi64(chosen, v.raw)}, Words(), out);
  return static_cast<size_t>(std::popcount(unsigned{chosen}));
}

// A rank is above `floor` exactly when hash < 2^(64 - floor). So one test of the top bits filters the lanes, and only a
// fraction 2^-floor of them pass.
inline size_t HashAbove(const void* ids, size_t size, uint64_t seed, int floor, uint64_t* hashes) {
  const Words d;
  const WordVector key = hn::Set(d, KeyOf(seed));
  const WordVector top_bits = hn::Set(d, ~uint64_t{0} << (64 - floor));
  const auto* bytes = static_cast<const uint8_t*>(ids);
  size_t kept = 0;
  size_t i = 0;
  for (; i + 32 <= size; i += 32) {
    std::array<WordVector, 4> mixed;
    HWY_UNROLL(4)
    for (size_t j = 0; j < 4; ++j) {
      PrefetchAhead(bytes + (i + 8 * j) * 8);
      mixed[j] = Mix(bytes + (i + 8 * j) * 8, key);
    }
    HWY_UNROLL(4)
    for (const WordVector h : mixed) kept += Keep(h, _mm512_testn_epi64_mask(h.raw, top_bits.raw), hashes + kept);
  }
  // The last vector may extend past `kept`, but never past `i`, so it stays inside the buffer.
  for (size_t j = 0; j < kept; j += 8) hn::StoreU(Finish(hn::LoadU(d, hashes + j)), d, hashes + j);
  if (i < size) kept += kScalarKernels.hash_above(bytes + i * 8, size - i, seed, floor, hashes + kept);
  return kept;
}

// The vector code only selects the hashes that may raise their register, judging by their top 32 bits. Scalar code then
// applies them one by one, because a scatter would lose an update when two lanes hit the same register.
inline void HashUpdate(const void* ids, size_t size, uint64_t seed, uint8_t* registers, int precision) {
  constexpr size_t kBlock = 256;
  const hn::Repartition<uint32_t, Words> d;
  const hn::RebindToSigned<decltype(d)> offsets;
  const WordVector key = hn::Set(Words(), KeyOf(seed));
  const uint32_t mask = (uint32_t{1} << precision) - 1;
  const auto* bytes = static_cast<const uint8_t*>(ids);
  size_t i = 0;
  while (i + 16 <= size) {
    std::array<uint64_t, kBlock> raising;
    size_t count = 0;
    for (const size_t end = std::min(size, i + kBlock); i + 16 <= end; i += 16) {
      PrefetchAhead(bytes + i * 8);
      PrefetchAhead(bytes + i * 8 + 64);
      const WordVector first = Finish(Mix(bytes + i * 8, key));
      const WordVector second = Finish(Mix(bytes + i * 8 + 64, key));
      const auto low = hn::ConcatEven(d, hn::BitCast(d, second), hn::BitCast(d, first));
      const auto top = hn::ConcatOdd(d, hn::BitCast(d, second), hn::BitCast(d, first));
      const auto word = hn::GatherOffset(d, reinterpret_cast<const uint32_t*>(registers),
                                         hn::BitCast(offsets, hn::And(low, hn::Set(d, mask & ~3U))));
      // Rotate the register's byte to the bottom of the gathered word. A rotation takes its count modulo 32, so the
      // count needs no mask. A register of value r can rise only if top <= UINT32_MAX >> r, and that shift gives 0 for
      // r >= 32.
      const __m512i value = _mm512_rorv_epi32(word.raw, hn::ShiftLeft<3>(low).raw) & hn::Set(d, 0xff).raw;
      const __mmask16 raises = _mm512_cmple_epu32_mask(top.raw, _mm512_srlv_epi32(hn::Set(d, UINT32_MAX).raw, value));
      if (raises == 0) continue;
      count += Keep(first, static_cast<__mmask8>(raises), raising.data() + count);
      count += Keep(second, static_cast<__mmask8>(raises >> 8), raising.data() + count);
    }
    for (size_t j = 0; j < count; ++j) {
      registers[raising[j] & mask] = std::max(registers[raising[j] & mask], RankOf(TokenOf(raising[j])));
    }
  }
  if (i < size) kScalarKernels.hash_update(bytes + i * 8, size - i, seed, registers, precision);
}

#else

// Without AVX-512, gathers are no faster than scalar loads, so scalar code updates the registers. Blocks are short so
// that the CPU can overlap one block's loads with the next block's hashing.
inline void HashUpdate(const void* ids, size_t size, uint64_t seed, uint8_t* registers, int precision) {
  constexpr size_t kBlock = 16;
  const Words d;
  const WordVector key = hn::Set(d, KeyOf(seed));
  const uint64_t mask = (uint64_t{1} << precision) - 1;
  const auto* bytes = static_cast<const uint8_t*>(ids);
  size_t i = 0;
  for (; i + kBlock <= size; i += kBlock) {
    HWY_ALIGN std::array<uint64_t, kBlock> hashes;
    HWY_UNROLL(4)
    for (size_t j = 0; j < kBlock; j += hn::Lanes(d)) {
      if (j % 8 == 0) PrefetchAhead(bytes + (i + j) * 8);
      hn::Store(Finish(Mix(bytes + (i + j) * 8, key)), d, hashes.data() + j);
    }
    // Without this barrier the compiler extracts each lane from the vector, which is slower than reloading it.
    asm volatile("" : : "r"(hashes.data()) : "memory");
    HWY_UNROLL(16)
    for (const uint64_t hash : hashes) RaiseByHash(hash, registers, mask);
  }
  if (i < size) kScalarKernels.hash_update(bytes + i * 8, size - i, seed, registers, precision);
}

// This HashAbove is for targets that cannot compress lanes cheaply. It collects the masks of a block into one word, and
// then visits the set bits.
inline size_t HashAbove(const void* ids, size_t size, uint64_t seed, int floor, uint64_t* hashes) {
  constexpr size_t kBlock = 64;
  const Words d;
  const size_t lanes = hn::Lanes(d);
  const WordVector key = hn::Set(d, KeyOf(seed));
  const WordVector top_bits = hn::Set(d, ~uint64_t{0} << (64 - floor));
  const auto* bytes = static_cast<const uint8_t*>(ids);
  size_t kept = 0;
  size_t i = 0;
  for (; i + kBlock <= size; i += kBlock) {
    HWY_ALIGN std::array<uint64_t, kBlock> mixed;
    uint64_t survivors = 0;
    HWY_UNROLL(16)
    for (size_t j = 0; j < kBlock; j += lanes) {
      if (j % 8 == 0) PrefetchAhead(bytes + (i + j) * 8);
      const WordVector h = Mix(bytes + (i + j) * 8, key);
      hn::Store(h, d, mixed.data() + j);
      std::array<uint8_t, 8> mask;
      hn::StoreMaskBits(d, hn::Eq(hn::And(h, top_bits), hn::Zero(d)), mask.data());
      survivors |= uint64_t{mask[0]} << j;
    }
    for (; survivors != 0; survivors &= survivors - 1) {
      const uint64_t h = mixed[static_cast<size_t>(std::countr_zero(survivors))];
      hashes[kept++] = h ^ (h >> 28);
    }
  }
  if (i < size) kept += kScalarKernels.hash_above(bytes + i * 8, size - i, seed, floor, hashes + kept);
  return kept;
}

#endif

// Highway 1.0.3 cannot count leading zeros, so the rank comes from the exponent of top38 + 0.5 as a double.
// That sum is exact, and the half gives 38 zero bits their rank of 39 with no special case.
inline void Rank(const uint64_t* hashes, size_t size, uint32_t* tokens) {
  const Words d;
  const hn::Rebind<double, Words> reals;
  const hn::Rebind<uint32_t, Words> narrow;
  const size_t lanes = hn::Lanes(d);
  const WordVector two_to_52 = hn::BitCast(d, hn::Set(reals, 0x1p52));
  const WordVector index_mask = hn::Set(d, kIndexMask);
  constexpr uint64_t kExponentOfHalf = 1022;
  const WordVector rank_plus_exponent = hn::Set(d, (kExponentOfHalf + kMaxRank) << kIndexBits);
  size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    const WordVector hash = hn::LoadU(d, hashes + i);
    const auto shifted = hn::BitCast(reals, hn::Or(hn::ShiftRight<kIndexBits>(hash), two_to_52));
    const WordVector real = hn::BitCast(d, hn::Sub(shifted, hn::Set(reals, 0x1p52 - 0.5)));
    const WordVector exponent = hn::AndNot(index_mask, hn::ShiftRight<52 - kIndexBits>(real));
    const WordVector token = hn::OrAnd(hn::Sub(rank_plus_exponent, exponent), hash, index_mask);
    hn::StoreU(hn::TruncateTo(narrow, token), narrow, tokens + i);
  }
  for (; i < size; ++i) tokens[i] = TokenOf(hashes[i]);
}

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
