// Tests the Snappy decoder on pieces that are written by hand. The Parquet tests give it real writers' output.
#include "ingest/readers/bytes/snappy.h"

#include <gtest/gtest.h>

#include "tests/support/support.h"

namespace headcount::test {
namespace {

using SnappyBytes = std::vector<uint8_t>;

// The buffers have their exact sizes, so that AddressSanitizer sees any access beyond them.
std::optional<SnappyBytes> Unsnappy(const SnappyBytes& packed) {
  readers::SnappyDecoder decoder(packed);
  SnappyBytes bytes(decoder.size());
  return decoder.Decode(bytes.data()) ? std::optional(bytes) : std::nullopt;
}

// Returns some bytes, and pieces of every kind that stand for them.
std::pair<SnappyBytes, SnappyBytes> RandomSnappy(Random& random) {
  SnappyBytes plain;
  SnappyBytes pieces;
  const auto append = [&](size_t number, size_t bytes) {
    for (size_t i = 0; i < bytes; ++i) pieces.push_back(static_cast<uint8_t>(number >> 8 * i));
  };
  for (size_t left = random() % 300; left > 0; --left) {
    const size_t kind = plain.empty() ? 0 : random() % 4;
    if (kind == 0) {
      const size_t extra_bytes = random() % 8 == 0 ? Between<size_t>(random, 1, 4) : 0;
      const auto length = Between<size_t>(random, 1, extra_bytes == 0 ? 60 : 256);
      append(4 * (extra_bytes == 0 ? length - 1 : 59 + extra_bytes), 1);
      append(length - 1, extra_bytes);
      for (size_t i = 0; i < length; ++i) pieces.push_back(plain.emplace_back(static_cast<uint8_t>(random())));
      continue;
    }
    const size_t length = kind == 1 ? Between<size_t>(random, 4, 11) : Between<size_t>(random, 1, 64);
    const size_t farthest = random() % 2 == 0 ? 70 : kind == 1 ? 2047 : 65'535;
    const auto offset = Between<size_t>(random, 1, std::min(plain.size(), farthest));
    append(kind + (kind == 1 ? 4 * (length - 4) + 32 * (offset / 256) : 4 * (length - 1)), 1);
    append(offset, kind == 3 ? 4 : kind);
    for (size_t i = 0; i < length; ++i) plain.push_back(uint8_t{plain[plain.size() - offset]});
  }
  SnappyBytes packed;
  size_t size = plain.size();
  for (; size >= 128; size /= 128) packed.push_back(static_cast<uint8_t>(size | 128));
  packed.push_back(static_cast<uint8_t>(size));
  packed.insert(packed.end(), pieces.begin(), pieces.end());
  return {plain, packed};
}

TEST(Snappy, DecodesEveryKindOfPieceAndRefusesWhatIsCutShort) {
  Random random(18);
  for (int trial = 0; trial < 300; ++trial) {
    auto [plain, packed] = RandomSnappy(random);
    ASSERT_EQ(Unsnappy(packed), plain);
    const auto kept = static_cast<ptrdiff_t>(random() % packed.size());
    ASSERT_EQ(Unsnappy({packed.begin(), packed.begin() + kept}), std::nullopt);
    packed.insert(packed.end(), {0, 'x'});
    ASSERT_EQ(Unsnappy(packed), std::nullopt);
  }
}

TEST(Snappy, RefusesACopyFromOutsideItsOutputAndASizeThatItCannotReach) {
  // 600 literal bytes surround a copy of 4, so that the copy is far from both ends.
  for (const uint8_t offset : SnappyBytes{0, 1, 100, 101}) {
    SnappyBytes packed = {604 % 128 + 128, 604 / 128};
    for (int i = 0; i < 100; ++i) packed.insert(packed.end(), {0, 'a'});
    packed.insert(packed.end(), {1, offset});
    for (int i = 0; i < 500; ++i) packed.insert(packed.end(), {0, 'a'});
    EXPECT_EQ(Unsnappy(packed), offset == 0 || offset > 100 ? std::nullopt : std::optional(SnappyBytes(604, 'a')));
  }
  const SnappyBytes huge = {0xff, 0xff, 0xff, 0xff, 0x07, 0, 'a'};
  EXPECT_EQ(readers::SnappyDecoder(huge).size(), 0U);
}

}  // namespace
}  // namespace headcount::test
