#include "ingest/stream_pattern.h"

#include "tests/support/support.h"

namespace headcount::test {
namespace {

using internal::StreamPattern;

bool Matches(std::string_view pattern, std::string_view name) { return StreamPattern(pattern).Matches(name); }

TEST(StreamPattern, AStarMatchesAnyRun) {
  EXPECT_TRUE(Matches("*", ""));
  EXPECT_TRUE(Matches("app/*", "app/ios/17"));
  EXPECT_TRUE(Matches("*/ios/*", "app/ios/"));
  EXPECT_TRUE(Matches("a**b*c", "abcbc"));
  EXPECT_FALSE(Matches("app/*", "app"));
  EXPECT_FALSE(Matches("ab*ba", "aba"));
  EXPECT_FALSE(Matches("*b*b", "ab"));
  EXPECT_FALSE(Matches("web", "web2"));
}

TEST(StreamPattern, ABackslashEscapes) {
  EXPECT_TRUE(Matches(R"(a\*\,\\*)", R"(a*,\z)"));
  EXPECT_FALSE(Matches(R"(a\*)", "ab"));
  EXPECT_TRUE(Matches(StreamPattern::Escape(R"(*\,)"), R"(*\,)"));
  EXPECT_THAT(ErrorOf([] { return StreamPattern(R"(a\b)"); }), testing::HasSubstr("stray"));
  EXPECT_THROW(StreamPattern("a\\"), Error);
  EXPECT_THAT(StreamPattern::Split(R"(a,b\,c,d\\,)"), testing::ElementsAre("a", R"(b\,c)", R"(d\\)", ""));
}

}  // namespace
}  // namespace headcount::test
