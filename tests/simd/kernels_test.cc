// Tests every target against the scalar oracle, and the oracle against libxxhash and the definitions.
#include <sys/auxv.h>
#include <xxhash.h>

#include <cstdlib>
#include <cstring>

#include "simd/hash.h"
#include "simd/murmur.h"
#include "tests/support/support.h"

namespace headcount::test {
namespace {

using simd::Kernels;
using simd::kScalarKernels;

// This length exceeds four of the widest vectors (SVE's 256 bytes), and two of the kernels' blocks.
constexpr size_t kLongest = 4 * 256 + 1;

// Returns one byte of padding followed by `words`, so that the words start at an odd address. The buffer ends with the
// last word, so that AddressSanitizer sees any access past the end.
std::vector<uint8_t> AtOddOffset(const std::vector<uint64_t>& words) {
  std::vector<uint8_t> bytes(1 + words.size() * 8);
  if (!words.empty()) std::memcpy(bytes.data() + 1, words.data(), words.size() * 8);
  return bytes;
}

std::vector<uint64_t> LibraryHashes(const std::vector<uint64_t>& ids, uint64_t seed) {
  std::vector<uint64_t> hashes;
  hashes.reserve(ids.size());
  for (const uint64_t id : ids) hashes.push_back(XXH3_64bits_withSeed(&id, sizeof(id), seed));
  return hashes;
}

// XXH3 of 8 bytes can be undone step by step, which lets a test choose its hashes.
uint64_t IdWithHash(uint64_t hash) {
  constexpr uint64_t kPrime = 0x9fb21c651e98df25;
  uint64_t inverse = kPrime;
  for (int i = 0; i < 5; ++i) inverse *= 2 - kPrime * inverse;
  uint64_t h = (hash ^ hash >> 28 ^ hash >> 56) * inverse;
  h = (h ^ ((h >> 35) + 8)) * inverse;
  // Applying this step 64 times is the identity, so 63 times inverts it.
  for (int i = 0; i < 63; ++i) h ^= std::rotl(h, 49) ^ std::rotl(h, 24);
  const uint64_t id = std::rotl(h ^ 0x1cad21f72c81017c ^ 0xdb979083e96dd4de, 32);
  EXPECT_EQ(XXH3_64bits(&id, sizeof(id)), hash);
  return id;
}

std::vector<uint8_t> RandomRegisters(size_t size, Random& random, uint8_t low, uint8_t high) {
  std::vector<uint8_t> registers(size);
  for (uint8_t& value : registers) value = Between(random, low, high);
  return registers;
}

TEST(Kernels, FindAtMostComparesWithoutSign) {
  ForEachTarget([](const Kernels& kernels) {
    for (size_t size = 0; size < 70; ++size) {
      const std::vector<uint64_t> values = RandomIds(size, size);
      for (const uint64_t limit :
           {uint64_t{0}, UINT64_MAX / 10, UINT64_MAX / 3 * 2, UINT64_MAX, size > 0 ? values[size / 2] : 1}) {
        std::vector<uint32_t> expected;
        for (uint32_t i = 0; i < size; ++i) {
          if (values[i] <= limit) expected.push_back(i);
        }
        std::vector<uint32_t> found(size);
        found.resize(kernels.find_at_most(values.data(), size, limit, found.data()));
        ASSERT_EQ(found, expected) << size << " " << limit;
      }
    }
  });
}

TEST(Kernels, InsertTokensSharesItsTablesWithTheScalarOne) {
  ForEachTarget([](const Kernels& kernels) {
    for (const size_t slots : {8U, 16U, 64U, 1024U}) {
      // There are repeats, zeros, and enough tokens to overflow some groups.
      std::vector<uint32_t> tokens;
      for (const uint64_t random : RandomIds(3 * slots, slots))
        tokens.push_back(static_cast<uint32_t>(random % slots * 77));
      std::vector<uint32_t> table(slots);
      std::vector<uint32_t> expected(slots);
      const size_t added = kernels.insert_tokens(tokens.data(), tokens.size(), table.data(), slots);
      simd::kScalarKernels.insert_tokens(tokens.data(), tokens.size(), expected.data(), slots);
      EXPECT_EQ(kernels.insert_tokens(tokens.data(), tokens.size(), expected.data(), slots), 0U);
      EXPECT_EQ(simd::kScalarKernels.insert_tokens(tokens.data(), tokens.size(), table.data(), slots), 0U);
      std::ranges::sort(table);
      std::ranges::sort(expected);
      EXPECT_EQ(table, expected);
      tokens.push_back(0);
      std::ranges::sort(tokens);
      EXPECT_EQ(added + 1, static_cast<size_t>(std::unique(tokens.begin(), tokens.end()) - tokens.begin()));
    }
  });
}

#ifdef __aarch64__
// Without this test, a run under emulation could pass with only the scalar kernels.
TEST(Kernels, EveryArmTargetOfThisCpuIsBuilt) {
  EXPECT_NO_THROW(internal::KernelsNamed("neon"));
  EXPECT_EQ(simd::SupportedKernels().front().name, (getauxval(AT_HWCAP) & HWCAP_SVE) != 0 ? "sve" : "neon");
}
#endif

TEST(Kernels, HashIsLibxxhashForAnySeed) {
  std::vector<uint64_t> seeds = RandomIds(4, 1);
  seeds.insert(seeds.end(), {0, 1, 0xffffffff, uint64_t{1} << 32, UINT64_MAX});
  ForEachTarget([&](const Kernels& kernels) {
    for (const uint64_t seed : seeds) {
      for (size_t size = 0; size <= 140; ++size) {
        std::vector<uint64_t> ids = RandomIds(size, size);
        if (size >= 2) ids[0] = 0, ids[1] = UINT64_MAX;
        std::vector<uint64_t> hashes(size);
        kernels.hash(AtOddOffset(ids).data() + 1, size, seed, hashes.data());
        ASSERT_EQ(hashes, LibraryHashes(ids, seed)) << "seed " << seed;
      }
    }
  });
}

TEST(Kernels, Murmur3IsThatOfTheSameBytes) {
  ForEachTarget([&](const Kernels& kernels) {
    for (const uint32_t seed : {0U, 9001U, UINT32_MAX}) {
      for (size_t size = 0; size <= 40; ++size) {
        const std::vector<uint64_t> ids = RandomIds(size, size);
        std::vector<uint64_t> firsts(size);
        std::vector<uint64_t> seconds(size);
        kernels.murmur3(AtOddOffset(ids).data() + 1, size, seed, firsts.data(), seconds.data());
        for (size_t i = 0; i < size; ++i) {
          const auto expected = simd::Murmur3::Of({reinterpret_cast<const char*>(&ids[i]), 8}, seed);
          ASSERT_EQ(std::pair(firsts[i], seconds[i]), std::pair(expected.first, expected.second));
        }
      }
    }
  });
}

TEST(Kernels, LongTextsHashAsLibxxhashDoesUpToTheFirstOfAnotherLength) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(1);
    for (size_t trial = 0; trial < 400; ++trial) {
      const uint64_t seed = trial % 2 == 0 ? 0 : random();
      const size_t fitting = trial % 23;
      std::vector<std::vector<char>> owned;
      for (size_t i = 0; i < fitting + trial % 7; ++i) {
        owned.emplace_back(i == fitting ? std::array<size_t, 3>{0, 32, 65}[trial % 3]
                                        : Between<size_t>(random, 33, 64));
        for (char& c : owned.back()) c = static_cast<char>(trial % 10 == 0 ? 0xff : random());
      }
      std::vector<std::string_view> texts(owned.size());
      std::ranges::transform(owned, texts.begin(),
                             [](const auto& text) { return std::string_view(text.data(), text.size()); });
      std::vector<uint64_t> hashes(texts.size());
      const size_t done = kernels.hash_long_texts(texts.data(), texts.size(), seed, hashes.data());
      ASSERT_TRUE(done <= fitting && done + 3 >= fitting) << done << " of " << fitting;
      for (size_t i = 0; i < done; ++i)
        ASSERT_EQ(hashes[i], XXH3_64bits_withSeed(texts[i].data(), texts[i].size(), seed));
    }
  });
}

TEST(Kernels, HashAboveKeepsExactlyTheRanksAboveTheFloor) {
  ForEachTarget([](const Kernels& kernels) {
    for (const int floor : {1, 2, 3, 7, 12, simd::kMaxFloor}) {
      for (size_t size = 0; size <= 40'000; size += size < 200 ? 1 : 19'900) {
        const std::vector<uint64_t> ids = RandomIds(size, size);
        std::vector<uint64_t> expected = LibraryHashes(ids, size);
        std::erase_if(expected, [&](uint64_t hash) { return simd::RankOf(simd::TokenOf(hash)) <= floor; });
        std::vector<uint64_t> hashes(size);
        hashes.resize(kernels.hash_above(AtOddOffset(ids).data() + 1, size, size, floor, hashes.data()));
        ASSERT_EQ(hashes, expected) << "floor " << floor << ", size " << size;
      }
    }
  });
}

TEST(Kernels, TokenIsRankOverLowBits) {
  EXPECT_EQ(simd::TokenOf(UINT64_MAX), 1U << 26 | 0x3ffffff);
  EXPECT_EQ(simd::TokenOf(0x4000'0000'0000'0005), 2U << 26 | 5);
  EXPECT_EQ(simd::TokenOf(1U << 26), 38U << 26);
  EXPECT_EQ(simd::TokenOf(0x3ffffff), 39U << 26 | 0x3ffffff);
  EXPECT_EQ(simd::TokenOf(0), 39U << 26);
}

TEST(Kernels, RankIsRightAtEveryPowerOfTwo) {
  std::vector<uint64_t> all = {0, UINT64_MAX};
  for (int bit = 0; bit < 64; ++bit) {
    const uint64_t power = uint64_t{1} << bit;
    all.insert(all.end(), {power, power - 1, power + 1, Random(power)() >> bit});
  }
  ForEachTarget([&](const Kernels& kernels) {
    for (size_t size = 0; size <= all.size(); ++size) {
      const std::vector<uint64_t> hashes(all.end() - static_cast<ptrdiff_t>(size), all.end());
      std::vector<uint32_t> tokens(size);
      kernels.rank(hashes.data(), size, tokens.data());
      for (size_t i = 0; i < size; ++i) ASSERT_EQ(tokens[i], simd::TokenOf(hashes[i])) << hashes[i];
    }
  });
}

TEST(Kernels, UpdateLosesNothingWhenLanesHitOneRegister) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(1);
    for (const int precision : {4, 10, 18}) {
      const uint32_t last = (1U << precision) - 1;
      for (size_t size = 0; size <= 600; size += size < 70 ? 1 : 37) {
        // Half of the cases start with high registers, so that most vectors change nothing and a missed lane shows.
        std::vector<uint8_t> registers(last + 1, size % 2 == 0 ? 0 : 37);
        std::vector<uint8_t> expected = registers;
        std::vector<uint64_t> hashes(size);
        for (uint64_t& hash : hashes) {
          const uint32_t index = size % 3 == 0 ? last : Between(random, last - 15, last);
          const auto rank = Between<uint8_t>(random, 1, simd::kMaxRank);
          // Use the lowest hash of the rank, the highest, or a random one.
          const uint64_t rest = std::array<uint64_t, 3>{0, UINT64_MAX, random()}[random() % 3];
          hash = ((uint64_t{1} << 63 | rest) >> (rank - 1) & ~uint64_t{last}) | index;
          expected[index] = std::max(expected[index], rank);
        }
        std::ranges::transform(hashes, hashes.begin(), IdWithHash);
        kernels.hash_update(AtOddOffset(hashes).data() + 1, size, 0, registers.data(), precision);
        ASSERT_TRUE(registers == expected) << "precision " << precision << ", size " << size;
      }
    }
  });
}

TEST(Kernels, MergeIsTheMaximum) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(2);
    for (size_t size = 0; size <= kLongest; ++size) {
      const std::vector<uint8_t> from = RandomRegisters(size + 1, random, 0, 255);
      std::vector<uint8_t> into = RandomRegisters(size + 3, random, 0, 255);
      std::vector<uint8_t> expected = into;
      for (size_t i = 0; i < size; ++i) expected[i + 3] = std::max(expected[i + 3], from[i + 1]);
      kernels.merge(from.data() + 1, size, into.data() + 3);
      ASSERT_EQ(into, expected);
    }
  });
}

TEST(Kernels, ExtremesAreFoundAnywhere) {
  ForEachTarget([](const Kernels& kernels) {
    for (size_t size = 1; size <= kLongest; ++size) {
      const std::vector<uint64_t> words = RandomIds(size, size);
      const auto [lowest, highest] = std::ranges::minmax(std::vector<int64_t>(words.begin(), words.end()));
      ASSERT_EQ(kernels.extremes(words.data(), size), std::pair(lowest, highest)) << size;
    }
  });
}

TEST(Kernels, LowestIsFoundAnywhere) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(3);
    EXPECT_EQ(kernels.lowest(nullptr, 0), 255);
    for (size_t size = 1; size <= kLongest; ++size) {
      std::vector<uint8_t> registers = RandomRegisters(size + 1, random, 9, 39);
      registers[0] = 0;  // Outside the range.
      registers[Between<size_t>(random, 1, size)] = 8;
      ASSERT_EQ(kernels.lowest(registers.data() + 1, size), 8) << size;
    }
  });
}

TEST(Kernels, HistogramCountsEveryValue) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(4);
    for (size_t size = 0; size <= 5000; size += size < 600 ? 1 : 200) {
      const auto low = Between<uint8_t>(random, 0, simd::kMaxRank);
      const uint8_t high = size % 4 == 0 ? low : simd::kMaxRank;
      const std::vector<uint8_t> registers = RandomRegisters(size + 1, random, low, high);
      simd::Histogram expected{};
      for (size_t i = 1; i <= size; ++i) ++expected[registers[i]];
      ASSERT_EQ(kernels.histogram(registers.data() + 1, size), expected) << size;
    }
  });
}

TEST(Kernels, FindAndCountSeeEveryNeedle) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(5);
    // Some sets of needles qualify for the lookup by their low four bits, and some do not.
    const std::array<simd::Needles, 4> kinds = {
        {{',', '\n', '\0', '\xa7'}, {',', '"', '\n', '\r'}, {',', '|', '\n', '\n'}, {'\0', '\1', '\1', '\x7f'}}};
    for (size_t size = 0; size <= kLongest; ++size) {
      const simd::Needles needles = kinds[size % 5 % 4];
      std::vector<char> text(size + 1);
      std::vector<uint32_t> expected;
      const uint64_t one_in = 1 + size % 23;
      for (size_t i = 0; i < size; ++i) {
        const bool hit = random() % one_in == 0;
        text[i + 1] = hit ? needles[random() % 4] : static_cast<char>(random());
        if (std::ranges::count(needles, text[i + 1]) > 0) expected.push_back(static_cast<uint32_t>(i));
      }
      std::vector<uint32_t> offsets(size);
      offsets.resize(kernels.find(text.data() + 1, size, needles, offsets.data()));
      ASSERT_EQ(offsets, expected);
    }
  });
}

// Returns the offsets, and then the number of line breaks. The kernel gets no more memory than it is promised.
std::vector<uint32_t> SeparatorsOf(const Kernels& kernels, std::string_view text, simd::CellSyntax syntax) {
  const std::vector<char> exact(text.begin(), text.end());
  std::vector<uint32_t> offsets(text.size() + 4);
  const simd::Separators found = kernels.find_unquoted(exact.data(), exact.size(), syntax, offsets.data());
  offsets.resize(found.count);
  offsets.push_back(static_cast<uint32_t>(found.line_breaks));
  return offsets;
}

TEST(Kernels, FindUnquotedGoesAsFarAsTheQuotingIsSimple) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(7);
    for (int trial = 0; trial < 3000; ++trial) {
      const bool backslashes = trial % 3 == 0;
      std::string text;
      std::vector<uint32_t> expected;
      uint32_t line_breaks = 0;
      bool simple = true;
      for (uint64_t cells = random() % 60; cells > 0; --cells) {
        const std::string fill(random() % (trial % 2 == 0 ? 3 : 90), 'x');
        const std::string quoted = '"' + fill;
        const std::array<std::string, 7> kinds = {
            fill,         quoted + ";\"",  quoted + R"("";""")", quoted + (backslashes ? R"(\";\\")" : R"(\")"),
            fill + "x\"", quoted + "\n\"", quoted + "\"x"};
        const size_t kind = random() % (random() % 20 == 0 ? 7 : 4);
        simple = simple && kind < 4;
        text += kinds[kind];
        if (simple) expected.push_back(static_cast<uint32_t>(text.size()));
        text += ";;\n\r"[random() % 4];
        if (simple && text.back() != ';') ++line_breaks;
      }
      expected.push_back(line_breaks);
      ASSERT_EQ(SeparatorsOf(kernels, text, {.delimiter = ';', .backslashes = backslashes}), expected) << text;
    }
  });
}

TEST(Kernels, FindUnquotedAgreesWithThePlainLoopOnAnyText) {
  ForEachTarget([](const Kernels& kernels) {
    Random random(6);
    for (int trial = 0; trial < 20'000; ++trial) {
      // The start is simple, so that the odd part lies anywhere in a vector.
      std::string text = "\"" + std::string(random() % 140, 'x');
      for (uint64_t i = random() % 90; i > 0; --i)
        text += std::array{"\"\"", "\\", "\\", "\";\"", ";", "x", "\"", "\n"}[random() % (random() % 8 == 0 ? 8 : 6)];
      const simd::CellSyntax syntax{.delimiter = ';', .quotes = trial % 5 != 0, .backslashes = trial % 2 == 0};
      ASSERT_EQ(SeparatorsOf(kernels, text, syntax), SeparatorsOf(simd::kScalarKernels, text, syntax)) << text;
    }
  });
}

TEST(Dispatch, OffersWhatTheCpuHasWidestFirst) {
  std::vector<std::string_view> expected;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) expected.emplace_back("avx512");
  if (__builtin_cpu_supports("avx2")) expected.emplace_back("avx2");
  if (!expected.empty()) {
    EXPECT_EQ(internal::KernelsNamed("").name, expected.front());
  }
#endif
  expected.push_back(kScalarKernels.name);
  for (const std::string_view name : expected) EXPECT_EQ(internal::KernelsNamed(name).name, name);
  EXPECT_THAT(ErrorOf([] { return internal::KernelsNamed("mmx"); }),
              testing::AllOf(testing::HasSubstr("HEADCOUNT_SIMD=mmx"), testing::EndsWith("scalar")));
}

// `scripts/test avx512` relies on this test to show that the AVX-512 kernels are the ones in use.
TEST(Dispatch, UsesTheTargetThatTheEnvironmentNames) {
  const char* name = std::getenv("HEADCOUNT_SIMD");
  const bool named = name != nullptr && *name != '\0';
  EXPECT_EQ(internal::ActiveKernels().name, named ? name : simd::SupportedKernels().front().name);
}

TEST(TextKernels, FormatUuidsAndAddressesAsTheScalarOnesDo) {
  ForEachTarget([](const simd::Kernels& kernels) {
    for (uint64_t seed = 0; seed < 3000; ++seed) {
      std::vector<uint64_t> words = seed < 2 ? std::vector<uint64_t>(3, 0 - seed) : RandomIds(3, seed);
      char* const bytes = reinterpret_cast<char*>(words.data()) + seed % 7;
      for (size_t group = 0; seed > 300 && group < 8; ++group) {
        if ((seed >> group & 1) != 0) std::memset(bytes + 2 * group, 0, 2);
        if (bytes[2 * group + 1] % 2 == 0) bytes[2 * group] = 0;
      }
      for (const auto format : {&simd::Kernels::format_uuid, &simd::Kernels::format_ip}) {
        std::string ours(simd::kRawIdTextBytes + 1, '?');
        std::string plain = ours;
        const size_t size = (kernels.*format)(bytes, &ours[1]);
        ASSERT_EQ(size, (simd::kScalarKernels.*format)(bytes, &plain[1]));
        ASSERT_EQ(ours.substr(0, 1 + size), plain.substr(0, 1 + size));
        ASSERT_EQ(ours.back(), '?');
      }
    }
  });
}

TEST(TextKernels, HashUuidsAndAddressesAsTheirText) {
  constexpr size_t kIds = 5003;
  Random random(1);
  std::string ids(kIds * simd::kRawIdBytes, '\0');
  for (size_t i = 0; i < kIds; ++i) {
    char* const id = &ids[i * simd::kRawIdBytes];
    const uint64_t zero_one_in = 1 + random() % 8;
    for (size_t j = 0; j < simd::kRawIdBytes; ++j)
      id[j] = random() % zero_one_in == 0 ? '\0' : static_cast<char>(random());
    if (i > 1000 && random() % 2 == 0) std::copy_n("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12, id);
  }
  ForEachTarget([&](const simd::Kernels& kernels) {
    for (const auto& [hash, format] : {std::pair(kernels.hash_uuids, simd::kScalarKernels.format_uuid),
                                       std::pair(kernels.hash_ips, simd::kScalarKernels.format_ip)}) {
      std::vector<uint64_t> hashes(kIds);
      std::vector<uint32_t> left(kIds);
      left.resize(hash(ids.data(), kIds, 7, hashes.data(), left.data()));
      EXPECT_TRUE(kernels.hash == simd::kScalarKernels.hash || left.size() < kIds * 4 / 5);
      for (size_t i = 0; i < kIds; ++i) {
        if (std::ranges::binary_search(left, i)) continue;
        std::array<char, simd::kRawIdTextBytes> text;
        const size_t size = format(&ids[i * simd::kRawIdBytes], text.data());
        ASSERT_EQ(hashes[i], simd::HashBytes({text.data(), size}, 7)) << std::string_view(text.data(), size);
      }
    }
  });
}

TEST(TextKernels, ParseIntegersStopsAtOrBeforeTheFirstOtherText) {
  ForEachTarget([](const simd::Kernels& kernels) {
    Random random(1);
    const bool parses = kernels.parse_integers != simd::kScalarKernels.parse_integers;
    for (size_t trial = 0; trial < 3000; ++trial) {
      std::vector<uint64_t> numbers(64);
      for (uint64_t& number : numbers)
        number = std::clamp<uint64_t>(random() >> random() % 42, 10'000'000, UINT64_MAX / 1000 * 999);
      std::vector<std::string> texts(numbers.size());
      std::ranges::transform(numbers, texts.begin(), [](uint64_t number) { return std::to_string(number); });
      const size_t bad = trial % 65;
      if (bad < texts.size()) {
        const std::array<std::string, 5> others = {"18446744073709551616", "99999999999999999999", "0" + texts[bad],
                                                   "1234567", "100000000000000000000"};
        if (trial % 4 == 0) {
          texts[bad] = others[random() % others.size()];
        } else {
          texts[bad][random() % texts[bad].size()] = std::string_view("/:- .a\0\xb0\xff", 9)[random() % 9];
        }
      }
      const std::vector<std::string_view> views(texts.begin(), texts.end());
      std::vector<uint64_t> values(views.size());
      const size_t parsed = kernels.parse_integers(views.data(), views.size(), values.data());
      ASSERT_LE(parsed, bad);
      ASSERT_GE(parsed, parses ? bad / 8 * 8 : 0);
      ASSERT_TRUE(std::ranges::equal(std::span(values).first(parsed), std::span(numbers).first(parsed)));
    }
  });
}

}  // namespace
}  // namespace headcount::test
