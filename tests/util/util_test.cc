// The helpers for bytes and text.
#include <gmock/gmock.h>

#include "util/bytes.h"
#include "util/hex.h"
#include "util/spelling.h"
#include "util/utf8.h"

namespace headcount::test {
namespace {

TEST(Hex, EveryByteRoundTrips) {
  std::string bytes;
  for (int byte = 0; byte < 256; ++byte) bytes += static_cast<char>(byte);
  EXPECT_EQ(FromHex(ToHex(bytes)), bytes);
  EXPECT_EQ(ToHex("\x01\xab"), "01ab");
  EXPECT_EQ(FromHex("01AB"), "\x01\xab");
}

TEST(Hex, RefusesHalfABytePrefixesAndOtherLetters) {
  for (const char* text : {"abc", "0x01", "0g", "g0", " 1"}) EXPECT_EQ(FromHex(text), std::nullopt) << text;
}

TEST(Bytes, NumbersAreLittleEndianAtAnyOffset) {
  std::string bytes = "x";
  AppendBytes(bytes, uint32_t{0x04030201});
  EXPECT_EQ(bytes, "x\x01\x02\x03\x04");
  EXPECT_EQ(LoadBytes<uint32_t>(bytes, 1), 0x04030201U);
  EXPECT_THAT(LoadArray<uint16_t>(bytes), testing::ElementsAre(0x0178, 0x0302));
  EXPECT_THAT(LoadArray<uint64_t>(bytes), testing::IsEmpty());
}

TEST(Utf8, MeasuresOnlyValidCharacters) {
  EXPECT_EQ(Utf8Length("aé"), 1U);
  EXPECT_EQ(Utf8Length("éa"), 2U);
  EXPECT_EQ(Utf8Length("\xf4\x8f\xbf\xbf"), 4U);
  EXPECT_EQ(CodePointOf("€"), U'€');
  // A stray continuation byte, a cut character, an overlong form, a surrogate, and a code point past the last.
  for (const char* text : {"\x80", "\xe2\x82", "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80"})
    EXPECT_EQ(Utf8Length(text), 0U);
}

TEST(Spelling, SuggestsOnlyWhatIsNear) {
  const std::vector<std::string> words = {"query", "--every", "--stream", "--streams", "--precision", "--tz", "--to"};
  for (const auto& [typed, meant] : std::vector<std::pair<std::string, std::string>>{{"qeury", "query"},
                                                                                     {"QUERY", "query"},
                                                                                     {"--evry", "--every"},
                                                                                     {"-every", "--every"},
                                                                                     {"--prec", "--precision"},
                                                                                     {"--straems", "--streams"},
                                                                                     {"--colour", ""},
                                                                                     {"-x", ""},
                                                                                     {"--", ""}}) {
    EXPECT_EQ(NearestWord(typed, words), meant) << typed;
  }
}

}  // namespace
}  // namespace headcount::test
