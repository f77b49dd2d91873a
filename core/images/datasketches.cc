// Reads and writes the HLL sketches of Apache DataSketches, serial version 1. A DataSketches "coupon" is the same as
// our token, except that its rank may exceed 39.
#include <bit>
#include <cmath>
#include <cstring>

#include "core/images/formats.h"
#include "util/bytes.h"

namespace headcount::internal {
namespace {

enum Mode : uint8_t { kListMode, kSetMode, kHllMode };
enum HllType : uint8_t { kHll4, kHll6, kHll8 };
enum ImageFlag : uint8_t { kEmptyFlag = 4, kCompactFlag = 8, kOutOfOrderFlag = 16, kStaleSumsFlag = 32 };

// The length of the header in each mode, in 4-byte words.
constexpr std::array<uint8_t, 3> kHeaderWords = {2, 3, 10};
constexpr size_t kMaxInList = 7;
constexpr uint8_t kHighestValue = 63;

struct Preamble {
  uint8_t header_words;
  uint8_t version = 1;
  uint8_t family = 7;
  uint8_t lg_k;
  uint8_t lg_table;
  uint8_t flags;
  uint8_t count_or_lowest;
  uint8_t mode_and_type;
};

// In HLL mode, this header follows the preamble.
struct HllHeader {
  double running_estimate = 0;
  std::array<double, 2> sums{};  // The sums of 2^-value over the registers below 32, and over the rest.
  uint32_t at_lowest = 0;
  uint32_t exceptions = 0;
};

template <class T>
std::string_view BytesOf(std::span<const T> values) {
  return ViewOf(std::as_bytes(values));
}

template <class T>
T TakeFrom(std::string_view& bytes) {
  RequireInImage(bytes.size() >= sizeof(T), "it is cut short");
  const T value = LoadBytes<T>(bytes);
  bytes.remove_prefix(sizeof(T));
  return value;
}

std::array<double, 2> SumsOf(std::span<const uint8_t> registers) {
  std::array<double, 2> sums{};
  for (const uint8_t value : registers) sums[value / 32] += 1 / static_cast<double>(uint64_t{1} << value);
  return sums;
}

// Reads the `count` coupons that end an image. A compact image lists only the coupons, and any other image stores a
// hash table with 0 in its empty cells.
std::vector<uint32_t> ReadCoupons(std::string_view bytes, size_t count, const Preamble& preamble) {
  const size_t cells = bytes.size() / sizeof(uint32_t);
  // An HLL_4 image with no exceptions has a table but does not state its size, so any power of two is accepted.
  const bool whole_table = preamble.lg_table > 0 ? preamble.lg_table < 32 && cells == size_t{1} << preamble.lg_table
                                                 : std::has_single_bit(cells);
  RequireInImage(cells == count || ((preamble.flags & kCompactFlag) == 0 && whole_table),
                 "its length does not match its count of coupons");
  std::vector<uint32_t> coupons;
  while (!bytes.empty()) {
    if (const auto coupon = TakeFrom<uint32_t>(bytes); coupon != 0) coupons.push_back(coupon);
  }
  std::ranges::sort(coupons);
  RequireInImage(coupons.size() == count && std::ranges::adjacent_find(coupons) == coupons.end(),
                 "its number of distinct coupons differs from its header");
  RequireInImage(count == 0 || simd::RankOf(coupons.front()) > 0, "a coupon has the value 0");
  return coupons;
}

// Reads HLL_4 registers. Each is a 4-bit offset from the lowest register's value. An offset of 15 means that the value
// is in the table of exceptions, which follows the registers.
std::vector<uint8_t> ReadHll4(std::string_view bytes, const Preamble& preamble, size_t exceptions) {
  std::vector<uint8_t> registers(size_t{1} << preamble.lg_k);
  RequireInImage(bytes.size() >= registers.size() / 2, "it is cut short");
  constexpr uint8_t kWanted = UINT8_MAX;
  for (size_t i = 0; i < registers.size(); ++i) {
    const unsigned nibble = unsigned{static_cast<uint8_t>(bytes[i / 2])} >> (i % 2 * 4) & 15U;
    registers[i] =
        nibble == 15 ? kWanted : static_cast<uint8_t>(std::min(preamble.count_or_lowest + nibble, kWanted - 1U));
  }
  for (const uint32_t coupon : ReadCoupons(bytes.substr(registers.size() / 2), exceptions, preamble)) {
    const size_t slot = coupon & simd::kIndexMask;
    RequireInImage(slot < registers.size() && registers[slot] == kWanted, "an exception belongs to no register");
    registers[slot] = simd::RankOf(coupon);
  }
  return registers;
}

SketchBody ReadHllMode(std::string_view bytes, const Preamble& preamble) {
  const auto header = TakeFrom<HllHeader>(bytes);
  const size_t size = size_t{1} << preamble.lg_k;
  const int type = preamble.mode_and_type / 4;
  RequireInImage(type == kHll4 || bytes.size() == (type == kHll6 ? size * 3 / 4 + 1 : size),
                 "its length does not match its lgK");
  std::vector<uint8_t> registers = type == kHll4   ? ReadHll4(bytes, preamble, header.exceptions)
                                   : type == kHll6 ? UnpackSixBits(bytes, size)
                                                   : std::vector<uint8_t>(bytes.begin(), bytes.end());
  RequireInImage(std::ranges::max(registers) <= kHighestValue, "a register is over 63, or lacks its exception");
  // The format has no checksum, but the header's sum of 2^-value serves as one. A real sum is never 0, so a stated sum
  // of 0 is not checked.
  const double stated = header.sums[0] + header.sums[1];
  const auto [low, high] = SumsOf(registers);
  RequireInImage((preamble.flags & kStaleSumsFlag) != 0 || stated == 0 || std::abs(stated / (low + high) - 1) < 1e-9,
                 "its registers do not add up to the sum in its header");
  return BodyOfRegisters(std::move(registers));
}

}  // namespace

// The mode (list, set or HLL) switches at the same counts as in the DataSketches library, as its readers expect.
std::string WriteDataSketches(const SketchBody& body) {
  const auto preamble = [&](Mode mode, size_t lg_table, int flags, size_t count) {
    const Preamble fields{.header_words = kHeaderWords[mode],
                          .lg_k = static_cast<uint8_t>(body.precision()),
                          .lg_table = static_cast<uint8_t>(lg_table),
                          .flags = static_cast<uint8_t>(flags),
                          .count_or_lowest = static_cast<uint8_t>(count),
                          .mode_and_type = static_cast<uint8_t>(mode + 4 * kHll8)};
    return std::string(BytesOf<Preamble>({&fields, 1}));
  };
  const std::vector<uint32_t> coupons = body.tokens().Sorted();
  const auto count = static_cast<uint32_t>(coupons.size());
  if (!body.dense() && count <= kMaxInList) {
    return preamble(kListMode, 3, kCompactFlag | (count == 0 ? kEmptyFlag : 0), count)
        .append(BytesOf<uint32_t>(coupons));
  }
  if (!body.dense() && body.precision() >= 8 && count <= (3U << body.precision()) / 32) {
    size_t lg_table = 5;
    while (4 * count > 3U << lg_table) ++lg_table;
    return preamble(kSetMode, lg_table, kCompactFlag, 0)
        .append(BytesOf<uint32_t>({&count, 1}))
        .append(BytesOf<uint32_t>(coupons));
  }
  // "Out of order" tells readers that there is no running estimate, which would depend on the order of the IDs.
  const std::vector<uint8_t> registers = RegistersOf(body);
  const HllHeader header{.sums = SumsOf(registers),
                         .at_lowest = static_cast<uint32_t>(std::ranges::count(registers, 0))};
  return preamble(kHllMode, 0, kOutOfOrderFlag, 0).append(BytesOf<HllHeader>({&header, 1})).append(ViewOf(registers));
}

SketchBody ReadDataSketches(std::string_view image) {
  const auto preamble = TakeFrom<Preamble>(image);
  RequireInImage(preamble.family == Preamble().family, "its family is not HLL");
  RequireInImage(preamble.version == Preamble().version, "its serial version is not 1");
  RequireInImage(preamble.lg_k >= kMinPrecision && preamble.lg_k <= 21, "its lgK is not 4 to 21");
  const size_t mode = preamble.mode_and_type % 4U;
  RequireInImage(mode <= kHllMode && preamble.mode_and_type / 4 <= kHll8 && preamble.header_words == kHeaderWords[mode],
                 "its mode, type and header length do not agree");
  if (mode == kHllMode) return ReadHllMode(image, preamble);

  const size_t count = mode == kListMode ? preamble.count_or_lowest : TakeFrom<uint32_t>(image);
  RequireInImage((preamble.flags & kEmptyFlag) == 0 || count == 0, "it is marked as empty but has coupons");
  std::vector<uint32_t> tokens = ReadCoupons(image, count, preamble);
  for (uint32_t& token : tokens) {
    token =
        std::min(token & ~simd::kIndexMask, uint32_t{simd::kMaxRank} << simd::kIndexBits) | (token & simd::kIndexMask);
  }
  return SketchBody::FromTokens(std::min<int>(preamble.lg_k, kMaxPrecision), tokens);
}

}  // namespace headcount::internal
