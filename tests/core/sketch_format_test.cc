#include <xxhash.h>

#include <cstring>

#include "tests/support/support.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

std::string ParseError(std::string_view bytes) {
  return ErrorOf([&] { return Sketch::Parse(bytes); });
}

// Sets one byte and recomputes the checksum, as a faulty writer would.
std::string Forge(std::string bytes, size_t offset, int value) {
  bytes[offset] = static_cast<char>(value);
  const uint64_t checksum = XXH3_64bits(bytes.data(), bytes.size() - 8);
  std::memcpy(bytes.data() + bytes.size() - 8, &checksum, 8);
  return bytes;
}

std::string SparseBytes() { return SketchOf(Sequence(3), {.precision = 5}).Serialize(); }
std::string DenseBytes() { return SketchOf(Sequence(100), {.precision = 4}).Serialize(); }

// These files never change: every later release must read them, and version 1 must go on writing them.
TEST(SketchFormat, GoldenFilesOfVersion1) {
  Sketch mixed({.precision = 12, .seed = 0x0123456789abcdef});
  mixed.Add(std::vector<std::string>{"alice", "Zoë", "\xff\x80", "-7", "007", std::string(300, '\xe9')});
  const std::vector<std::pair<std::string, Sketch>> cases = {
      {"empty", Sketch()},
      {"sparse", mixed},
      {"dense", SketchOf(Sequence(100'000), {.precision = 10, .seed = 7})},
  };
  for (const auto& [name, sketch] : cases) {
    const std::string golden = ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/sketch-v1-" + name + ".bin");
    EXPECT_EQ(Sketch::Parse(golden), sketch) << name;
    EXPECT_TRUE(sketch.Serialize() == golden) << name;
  }
}

TEST(SketchFormat, RefusesEveryFlippedBit) {
  for (const std::string& good : {SparseBytes(), DenseBytes()}) {
    for (size_t bit = 0; bit < good.size() * 8; ++bit) {
      std::string bad = good;
      bad[bit / 8] = static_cast<char>(bad[bit / 8] ^ (1 << (bit % 8)));
      EXPECT_THROW((void)Sketch::Parse(bad), Error) << bit;
    }
  }
  std::string bad = DenseBytes();
  ++bad[25];
  EXPECT_EQ(ParseError(bad), "the sketch is damaged: its checksum does not match; get a fresh copy from its source");
}

TEST(SketchFormat, RefusesCutAndPaddedBytes) {
  const std::string good = SparseBytes();
  for (size_t size = 0; size < good.size(); ++size) {
    EXPECT_THAT(ParseError(good.substr(0, size)), HasSubstr("it has " + std::to_string(size) + " bytes"));
  }
  EXPECT_THAT(ParseError(good + '\0'), HasSubstr("it has 41 bytes, and its header says 40"));
}

TEST(SketchFormat, RefusesOtherFormats) { EXPECT_THAT(ParseError("HYLL...."), HasSubstr("not a headcount sketch")); }

TEST(SketchFormat, NamesWhatItDoesNotKnow) {
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 4, 2)), HasSubstr("format version 2"));
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 5, 4)), HasSubstr("kind 4"));
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 6, 200)), HasSubstr("precision 200"));
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 7, 0)), HasSubstr("hash scheme 0"));
}

TEST(SketchFormat, RefusesTokensThatNoSketchHas) {
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 23, 0)), HasSubstr("rank 0"));
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 31, 40 << 2)), HasSubstr("rank 40"));
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 23, 39 << 2)), HasSubstr("not in rising order"));
  EXPECT_THAT(ParseError(Forge(SparseBytes(), 6, 4)), HasSubstr("it has 3 tokens, and precision 4 allows at most 2"));
}

TEST(SketchFormat, RefusesRegistersThatNoSketchHas) {
  EXPECT_THAT(ParseError(Forge(DenseBytes(), 20, 40)), HasSubstr("highest register is 40"));
  EXPECT_THAT(ParseError(Forge(DenseBytes(), 6, 5)), HasSubstr("it has 16 registers, and precision 5 needs 32"));
  std::string zeros = DenseBytes();
  for (size_t i = 20; i < 36; ++i) zeros = Forge(zeros, i, 0);
  EXPECT_THAT(ParseError(zeros), HasSubstr("highest register is 0"));
}

TEST(SketchFormat, ASaturatedSketchHasAnOrderedEstimate) {
  std::string bytes = DenseBytes();
  for (size_t i = 20; i < 36; ++i) {
    bytes = Forge(bytes, i, 39);
    const Count count = Sketch::Parse(bytes).Estimate();
    EXPECT_TRUE(0 < count.low && count.low <= count.value && count.value <= count.high) << i;
  }
  EXPECT_EQ(Sketch::Parse(bytes).Estimate().high, UINT64_MAX);
}

// `char` is signed on x86 and unsigned on ARM, which must not change the hash of a byte above 127.
TEST(SketchFormat, TextWithHighBytesGivesTheGoldenBytes) {
  std::vector<std::string> texts(200);
  for (size_t size = 0; size < texts.size(); ++size) {
    for (size_t i = 0; i < size; ++i) texts[size] += static_cast<char>(0x80 + (size * 7 + i * 13) % 128);
  }
  ForEachTarget([&](const simd::Kernels&) {
    EXPECT_EQ(SketchOf(texts, {.seed = 5}).Serialize(),
              ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/sketch-v1-text.bin"));
  });
}

}  // namespace
}  // namespace headcount::test
