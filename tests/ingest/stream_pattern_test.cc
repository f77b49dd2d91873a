#include "ingest/stream_pattern.h"

#include "ingest/pattern_index.h"
#include "tests/support/engine_support.h"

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

TEST(PatternIndex, FindsJustThePatternsThatMatch) {
  Random random(1);
  const auto text = [&](std::string_view alphabet) {
    std::string made(random() % 7, ' ');
    for (char& c : made) c = alphabet[random() % alphabet.size()];
    return made;
  };
  for (size_t round = 0; round < 300; ++round) {
    std::vector<std::string> patterns(round % 30);
    for (std::string& pattern : patterns) pattern = text("abc*");
    const internal::PatternIndex index(patterns);
    for (int i = 0; i < 30; ++i) {
      const std::string name = text("abc");
      std::vector<bool> expected;
      expected.reserve(patterns.size());
      for (const std::string& pattern : patterns) expected.push_back(internal::StreamPattern(pattern).Matches(name));
      std::vector<bool> matched(patterns.size());
      index.MarkMatches(name, matched);
      ASSERT_EQ(matched, expected) << name;
      ASSERT_EQ(index.AnyMatches(name), std::ranges::count(expected, true) > 0) << name;
    }
  }
}

TEST(PatternIndex, SegmentsThatEachReadAllStreamsAreLimited) {
  Query query;
  for (int i = 0; i < 256; ++i) query.segments.push_back({{"*/" + std::to_string(i)}});
  const Engine engine({});
  EXPECT_EQ(engine.Estimate(query).value, 0U);
  query.segments.push_back({{"*/last"}});
  EXPECT_THAT(ErrorOf([&] { return engine.Estimate(query); }), testing::HasSubstr("over 256 segments"));
}

}  // namespace
}  // namespace headcount::test
