#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

TEST(IdText, WholeNumbersLoseTheirZeroFraction) {
  EXPECT_THAT(ReadAll("42\n\"42\"\n42.0\n-7.0000\n0.0\n042\n042.0\n42.5\n42.\n4200\nv1.0\n.0\n").ids(),
              ElementsAre("42", "42", "42", "-7", "0", "042", "042.0", "42.5", "42.", "4200", "v1.0", ".0"));
}

TEST(IdText, NullsAreSkippedAndCounted) {
  const std::string text = "NULL\nnull\nNA\nNaN\n\\N\n-\n\"\"\nNAN\n0\n";
  EXPECT_THAT(ReadAll(text).ids(), ElementsAre("NAN", "0"));
  EXPECT_THAT(ReadAll(text).findings(), ElementsAre("no ID x7 @1"));
  EXPECT_THAT(ReadAll("NA\n0\n0.0\n\"\"\n", {.format = "lines", .nulls = {"0"}}).ids(), ElementsAre("NA"));
}

TEST(IdText, WhatASpreadsheetRuinedIsRefused) {
  const std::string text = "a+bc\n1.23E+18\n1e+16\n12e+345x\n";
  EXPECT_THAT(ReadAll(text, {.format = "lines"}).error,
              HasSubstr("has rounded, so different ones count as one, as on line 2"));
  EXPECT_EQ(ReadAll(text, {.id = "1:raw", .format = "lines"}).tally.counted, 4U);
}

TEST(IdText, EverySpellingOfAnAddressIsOne) {
  const InputOptions options{.format = "lines", .id_type = IdType::kIp};
  EXPECT_THAT(
      ReadAll("192.0.2.1\n192.000.002.001\n192.0.2.1:80\n::FFFF:c000:201\n[::ffff:192.0.2.1]:1\n", options).ids(),
      testing::AllOf(testing::SizeIs(5), testing::Each("192.0.2.1")));
  EXPECT_THAT(ReadAll("2001:DB8:0:0::1\n[2001:db8::1]\n2001:0db8::1%eth0\n", options).ids(),
              testing::AllOf(testing::SizeIs(3), testing::Each("2001:db8::1")));
  EXPECT_THAT(ReadAll("1.2.3\n1.2.3.256\n1.2.3.4.5\n1.2.3.4.\nhost\n[::1\n:::\n", options).error,
              HasSubstr("7 of 7 rows"));
}

TEST(IdText, EverySpellingOfAUuidIsOne) {
  const InputOptions options{.format = "lines", .id_type = IdType::kUuid};
  const Recording read = ReadAll(
      "123E4567-E89B-12D3-A456-426614174000\n{123e4567-e89b-12d3-a456-426614174000}\n123e4567e89b12d3a456426614174000\n"
      "urn:uuid:123e4567-e89b-12d3-a456-426614174000\n123e4567\n123e4567e89b12d3a4564266141740000\n",
      options);
  EXPECT_EQ(read.ids(), std::vector<std::string>(4, "123e4567-e89b-12d3-a456-426614174000"));
  EXPECT_THAT(read.findings(), ElementsAre("ID is not a UUID x2 @5"));
}

}  // namespace
}  // namespace headcount::test
