// Computes XXH3 of texts of 33 to 64 bytes, such as UUIDs, four at a time. Compiled once per Highway target.

#include <hwy/highway.h>

#include <array>
#include <cstring>

#include "simd/hash.h"

HWY_BEFORE_NAMESPACE();
namespace headcount::simd::HWY_NAMESPACE {

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2

// Vectors are 256 bits. Hashing alternates with scalar parsing, which 512-bit multiplies would slow down on some CPUs.
using Quad = hn::FixedTag<uint64_t, 4>;
using QuadVector = hn::Vec<Quad>;

// Returns the seeded words of XXH3's secret for two 16-byte pieces of a text. `first` and `second` are offsets into the
// secret.
HWY_INLINE QuadVector SecretFor(size_t first, size_t second, uint64_t seed) {
  std::array<uint64_t, 4> words{};
  std::memcpy(words.data(), XXH3_kSecret + first, 16);
  std::memcpy(words.data() + 2, XXH3_kSecret + second, 16);
  words = {words[0] + seed, words[1] - seed, words[2] + seed, words[3] - seed};
  return hn::LoadU(Quad(), words.data());
}

// At these lengths XXH3 sums four products, one for each 16-byte piece of the first 32 bytes and of the last 32 (xxHash
// specification, 17 to 128 bytes). So each text fills one vector, and the texts need not be equally long.
inline size_t HashLongTexts(const std::string_view* texts, size_t size, uint64_t seed, uint64_t* hashes) {
  const Quad d;
  const QuadVector front_secret = SecretFor(0, 32, seed);
  const QuadVector back_secret = SecretFor(48, 16, seed);
  const auto products = [&](std::string_view text) HWY_ATTR {
    const hn::Repartition<uint8_t, Quad> bytes;
    const auto* start = reinterpret_cast<const uint8_t*>(text.data());
    const QuadVector front = hn::Xor(hn::BitCast(d, hn::LoadU(bytes, start)), front_secret);
    const QuadVector back = hn::Xor(hn::BitCast(d, hn::LoadU(bytes, start + text.size() - 32)), back_secret);
    return FoldedProduct(hn::InterleaveLower(d, front, back), hn::InterleaveUpper(d, front, back));
  };
  const auto pair_sums = [&](QuadVector a, QuadVector b)
                             HWY_ATTR { return hn::Add(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b)); };
  size_t done = 0;
  for (; done + 4 <= size; done += 4) {
    const std::string_view* const four = texts + done;
    if (((four[0].size() - 33) | (four[1].size() - 33) | (four[2].size() - 33) | (four[3].size() - 33)) >= 32) break;
    PrefetchAhead(reinterpret_cast<const uint8_t*>(four));
    PrefetchAhead(reinterpret_cast<const uint8_t*>(four[0].data()));
    PrefetchAhead(reinterpret_cast<const uint8_t*>(four[1].data()));
    PrefetchAhead(reinterpret_cast<const uint8_t*>(four[3].data()));
    const QuadVector ab = pair_sums(products(four[0]), products(four[1]));
    const QuadVector cd = pair_sums(products(four[2]), products(four[3]));
    hn::StoreU(hn::Add(hn::ConcatLowerLower(d, cd, ab), hn::ConcatUpperUpper(d, cd, ab)), d, hashes + done);
  }
  for (size_t i = 0; i < done; ++i) hashes[i] = XXH3_avalanche(hashes[i] + texts[i].size() * XXH_PRIME64_1);
  return done;
}

#else

inline size_t HashLongTexts(const std::string_view* texts, size_t size, uint64_t seed, uint64_t* hashes) {
  return kScalarKernels.hash_long_texts(texts, size, seed, hashes);
}

#endif

}  // namespace headcount::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
