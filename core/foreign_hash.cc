#include "core/foreign_hash.h"

#include <algorithm>
#include <array>
#include <bit>
#include <span>

#include "core/id_hash.h"
#include "simd/murmur.h"
#include "util/decimal.h"

namespace headcount::internal {
namespace {

using simd::Murmur3;

constexpr uint64_t kRedisSeed = 0xadc83b19;
constexpr uint32_t kDataSketchesSeed = 9001;

// Redis and PostgreSQL take the rank from the bits just above the register index. So the rest of the token's 26 index
// bits are filled from the top of the hash, which makes two IDs share a token as rarely as with XXH3.
uint32_t LowBitsToken(uint64_t hash, int precision, int highest_rank) {
  const auto rank = static_cast<uint32_t>(std::min(std::countr_zero(hash >> precision) + 1, highest_rank));
  const uint64_t index = hash % (uint64_t{1} << precision) | hash >> (64 - simd::kIndexBits + precision) << precision;
  return rank << simd::kIndexBits | static_cast<uint32_t>(index);
}

uint32_t CouponOf(Murmur3 hash) {
  return (simd::TokenOf(hash.second) & ~simd::kIndexMask) | (static_cast<uint32_t>(hash.first) & simd::kIndexMask);
}

class ForeignHasher {
 public:
  explicit ForeignHasher(const Scheme& scheme)
      : hash_(scheme.hash),
        precision_(scheme.precision),
        coupons_(hash_ == Hash::kDataSketches || hash_ == Hash::kDataSketchesText),
        seed_(coupons_ ? kDataSketchesSeed : static_cast<uint32_t>(scheme.seed)) {}

  [[nodiscard]] bool numbers_are_text() const {
    return hash_ == Hash::kRedis || hash_ == Hash::kPostgresText || hash_ == Hash::kDataSketchesText;
  }

  [[nodiscard]] uint32_t OfBytes(std::string_view bytes) const {
    if (hash_ == Hash::kRedis) return LowBitsToken(simd::Murmur64A(bytes, kRedisSeed), precision_, simd::kMaxRank);
    return coupons_ && bytes.empty() ? 0 : OfMurmur(Murmur3::Of(bytes, seed_));
  }

  [[nodiscard]] uint32_t OfInteger(uint64_t id, bool is_signed) const {
    const auto value = static_cast<int64_t>(id);
    if (numbers_are_text()) {
      Decimal decimal;
      decimal.Set(id, is_signed);
      return OfBytes(decimal.text());
    }
    // A value that does not fit PostgreSQL's `integer` can only have been a `bigint`, so it is hashed as 8 bytes.
    const bool narrow = hash_ == Hash::kPostgresInteger && value == static_cast<int32_t>(value);
    return OfMurmur(narrow ? Murmur3::Of(id & UINT32_MAX, 4, seed_) : Murmur3::Of(id, 8, seed_));
  }

  void OfIntegers(const void* ids, size_t size, bool is_signed, uint32_t* tokens) const {
    alignas(64) std::array<uint64_t, kHashBatch> firsts;
    if (hash_ != Hash::kPostgres && hash_ != Hash::kDataSketches) {
      std::memcpy(firsts.data(), ids, size * sizeof(uint64_t));
      if (numbers_are_text()) return OfDigits({firsts.data(), size}, is_signed, tokens);
      for (size_t i = 0; i < size; ++i) tokens[i] = OfInteger(firsts[i], is_signed);
      return;
    }
    alignas(64) std::array<uint64_t, kHashBatch> seconds;
    const simd::Kernels& kernels = KernelsFor(size);
    kernels.murmur3(ids, size, seed_, firsts.data(), seconds.data());
    if (coupons_) {
      kernels.rank(seconds.data(), size, tokens);
      for (size_t i = 0; i < size; ++i) tokens[i] ^= (tokens[i] ^ static_cast<uint32_t>(firsts[i])) & simd::kIndexMask;
    } else {
      for (size_t i = 0; i < size; ++i) tokens[i] = PostgresToken(firsts[i], precision_);
    }
  }

 private:
  // Formats all the numbers before hashing any, because a load across two freshly stored words would stall the CPU.
  void OfDigits(std::span<const uint64_t> ids, bool is_signed, uint32_t* tokens) const {
    std::array<Decimal, kHashBatch> decimals;
    for (size_t i = 0; i < ids.size(); ++i) decimals[i].Set(ids[i], is_signed);
    for (size_t i = 0; i < ids.size(); ++i) tokens[i] = OfBytes(decimals[i].text());
  }

  [[nodiscard]] uint32_t OfMurmur(Murmur3 hash) const {
    return coupons_ ? CouponOf(hash) : PostgresToken(hash.first, precision_);
  }

  Hash hash_;
  int precision_;
  bool coupons_;
  uint32_t seed_;
};

}  // namespace

uint32_t PostgresToken(uint64_t hash, int precision) {
  return hash >> precision == 0 ? 0 : LowBitsToken(hash, precision, kHighestPostgresRank);
}

uint32_t ForeignTokenOfInteger(uint64_t id, bool is_signed, const Scheme& scheme) {
  return ForeignHasher(scheme).OfInteger(id, is_signed);
}

void ForeignTokensOf(const IdSpan& ids, size_t first, size_t size, const Scheme& scheme, uint32_t* tokens) {
  const ForeignHasher hasher(scheme);
  alignas(64) std::array<uint64_t, kHashBatch> widened;
  if (const void* integers = IntegersOf(ids, first, size, widened.data()))
    return hasher.OfIntegers(integers, size, ids.is_signed, tokens);
  const bool maybe_integer = ids.kind != IdSpan::Kind::kBytes && !hasher.numbers_are_text();
  for (size_t i = 0; i < size; ++i) {
    std::string_view text;
    ids.load(ids.data, first + i, 1, &text);
    const std::optional<uint64_t> integer = maybe_integer ? PlainInteger(text) : std::nullopt;
    tokens[i] = integer ? hasher.OfInteger(*integer, true) : hasher.OfBytes(text);
  }
}

}  // namespace headcount::internal
