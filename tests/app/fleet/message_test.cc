// Tests the bytes of the fleet's messages.
#include "app/fleet/message.h"

#include "tests/support/engine_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

// What a later release must still read, from an edge that was not upgraded.
TEST(FleetMessage, TheGoldenOneOpens) {
  const app::Message message(ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/message-v1.bin"));
  EXPECT_EQ(message.origin(), "edge-1");
  EXPECT_EQ(message.settings().DifferenceFrom({.precision = 4, .seed = 7}), "");
  ASSERT_EQ(message.grid().coarse().size(), 1U);
  EXPECT_EQ(message.grid().coarse()[0].range, (internal::TimeRange{.to = kStart}));
  std::vector<std::tuple<std::string, Time, internal::SketchBody>> buckets;
  message.ForEachBucket(internal::StreamFilter(),
                        [&](std::string_view stream, internal::TimeRange bucket, internal::CellUnion& cell) {
                          buckets.emplace_back(stream, bucket.from, cell.ToBody());
                        });
  const std::vector<uint8_t> registers = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 39, 2};
  const std::vector<uint32_t> tokens = {0x04df27c8, 0x0a0116b0};
  EXPECT_TRUE(buckets == (decltype(buckets){{"web", kStart - 24h, internal::SketchBody::FromRegisters(4, registers)},
                                            {"app", kStart, internal::SketchBody::FromTokens(4, tokens)}}));
}

TEST(FleetMessage, EachPartOfACompleteSampleAgreesWithItsOwnCount) {
  internal::CellUnion whole(14);
  for (const uint64_t id : RandomIds(1500, 1)) whole.Add(internal::HashedEvent{id, ~id});
  app::MessageWriter writer("edge", {.frequency = true}, {internal::BucketGrid(1min)}, 8000);
  writer.Add("a", {kStart, kStart + 1min}, whole);
  size_t ids = 0;
  for (const std::string& bytes : writer.Finish()) {
    app::Message(bytes).ForEachBucket(
        internal::StreamFilter(),
        [&](std::string_view /*stream*/, internal::TimeRange /*bucket*/, internal::CellUnion& part) {
          EXPECT_EQ(part.Estimate().low, part.sample().events().size());
          EXPECT_LT(part.Estimate().low, 500U);
          ids += part.sample().events().size();
        });
  }
  EXPECT_EQ(ids, 1500U);
}

TEST(FleetMessage, TheGoldenOneWithFrequencyOpens) {
  const app::Message message(ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/message-v2.bin"));
  EXPECT_EQ(message.settings().DifferenceFrom({.bucket = 1h, .precision = 4, .frequency = true}), "");
  std::vector<std::pair<Time, size_t>> sampled;
  message.ForEachBucket(internal::StreamFilter(),
                        [&](std::string_view /*stream*/, internal::TimeRange bucket, internal::CellUnion& cell) {
                          sampled.emplace_back(bucket.from, cell.sample().events().size());
                        });
  EXPECT_TRUE(sampled == (decltype(sampled){{kStart, 7 * 16}, {kStart + 1h, 11}}));
  EXPECT_EQ(message.settings().log_event, LogEvent::kTime);
}

TEST(FleetMessage, TheGoldenOneWithDimensionsOpens) {
  const app::Message message(ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/message-v3.bin"));
  EXPECT_EQ(message.settings().dimensions, (std::vector<std::string>{"campaign", "geo/country"}));
  EXPECT_EQ(message.settings().log_event, LogEvent::kLine);
  std::vector<std::pair<std::string, size_t>> sampled;
  message.ForEachBucket(internal::StreamFilter(),
                        [&](std::string_view stream, internal::TimeRange /*bucket*/, internal::CellUnion& cell) {
                          sampled.emplace_back(stream, cell.sample().events().size());
                        });
  EXPECT_TRUE(sampled == (decltype(sampled){{"shoes/DE", 1}}));
}

TEST(FleetMessage, OnlyTheRuleOfEarlierReleasesKeepsTheirVersion) {
  internal::CellUnion cell(14);
  cell.Add(internal::HashedEvent{1, 2});
  for (const LogEvent rule : {LogEvent::kTime, LogEvent::kUndecided, LogEvent::kLine}) {
    app::MessageWriter writer("edge", {.frequency = true, .log_event = rule}, {internal::BucketGrid(1min)}, 8000);
    writer.Add("a", {kStart, kStart + 1min}, cell);
    const std::string bytes = writer.Finish().at(0);
    EXPECT_EQ(bytes.at(4), rule == LogEvent::kTime ? 2 : 3);
    EXPECT_EQ(app::Message(bytes).settings().log_event, rule);
  }
}

}  // namespace
}  // namespace headcount::test
