// Tests that an answer holds the truth for the range as it was typed, or is refused.
#include "tests/support/store_commands.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

// In each second of twenty minutes, a new user is seen in the stream a, and ten seconds later in b.
class Ranges : public StoreCommands {
 protected:
  Ranges() {
    std::string rows;
    for (int i = 0; i < 1200; ++i) {
      rows += std::to_string(1709251200 + i) + ",a," + std::to_string(i) + "\n";
      rows += std::to_string(1709251210 + i) + ",b," + std::to_string(i) + "\n";
    }
    Ingest("s.db", rows, "--frequency");
  }

  // Returns some columns of the rows, without the header.
  [[nodiscard]] std::string Columns(const std::string& command, const std::string& fields) const {
    const Outcome outcome =
        Run("headcount " + command + " --output csv | tail -n +2 | cut -d, -f" + fields + " | xargs");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out;
  }

  const std::string five_minutes_ = " --last 5m --to 2024-03-01T00:10:30";
};

TEST_F(Ranges, TheLowOfATotalCountsOnlyWholeBuckets) {
  EXPECT_EQ(Columns("query s.db --streams a" + five_minutes_, "3-5"), "360,240,360\n");
  EXPECT_EQ(Columns("query s.db --by-stream" + five_minutes_, "3-6"), "a,360,240,360 b,360,240,360\n");
  EXPECT_EQ(Columns("query s.db --group-by 1 --top 1" + five_minutes_, "3-6"), "a,360,240,360\n");
  EXPECT_EQ(Columns("query s.db --segment a@2024-03-01T00:05:30..2024-03-01T00:10:30", "3-5"), "360,240,360\n");
  EXPECT_EQ(Columns("query s.db --streams a --last 5m --to 2024-03-01T00:10", "3-5"), "300,300,300\n");
  // These two segments meet inside a bucket, and so do not cut it.
  EXPECT_EQ(Columns("query s.db --segment a@..2024-03-01T00:05:30 --segment a@2024-03-01T00:05:30..", "3-5"),
            "1200,1200,1200\n");
}

// The true counts are 310 and 290 by frequency, 10 of each stream alone, and 290 of both.
TEST_F(Ranges, EveryOtherIntervalHoldsTheTruthToo) {
  EXPECT_THAT(Columns("frequency s.db" + five_minutes_, "3-5"), testing::StartsWith("370,250,370 350,230,350 0,0,0"));
  EXPECT_EQ(Columns("query s.db --by-stream --exclusive" + five_minutes_, "7-9"), "10,0,130 10,0,130\n");
  EXPECT_EQ(Columns("overlap s.db a b" + five_minutes_, "1-4"),
            "both,350,230,350 only_a,10,0,120 only_b,10,0,120 either,370,250,370\n");
  EXPECT_EQ(Columns("funnel s.db a not:b" + five_minutes_, "2-4"), "360,240,360 10,0,120\n");
}

TEST_F(Ranges, ATotalThatWouldBeMuchLongerIsRefusedAndASeriesIsNot) {
  const std::string range = " --last 2m --to 2024-03-01T00:10:30";
  for (const std::string command :
       {"query s.db", "export s.db", "frequency s.db", "funnel s.db a b", "overlap s.db a b"}) {
    ExpectRefusal(("headcount " + command).append(range),
                  "give --from 2024-03-01T00:08:00Z --to 2024-03-01T00:11:00Z for all the buckets that it touches, or "
                  "--from 2024-03-01T00:09:00Z --to 2024-03-01T00:10:00Z for those inside it");
  }
  ExpectRefusal("headcount query s.db --from 2024-03-01T00:20:30", "give --from 2024-03-01T00:20:00Z for all");
  ExpectRefusal("headcount query s.db --segment 2024-03-01T00:01:10..2024-03-01T00:01:20",
                "give 2024-03-01T00:01:00Z..2024-03-01T00:02:00Z for all");
  ExpectRefusal("headcount overlap s.db a b --b-to 2024-03-01T00:00:10", "give --b-to 2024-03-01T00:01:00Z for all");
  EXPECT_EQ(Columns("query s.db --streams a --every 1m" + range, "3-5"), "60,60,60 60,60,60 60,60,60\n");
  EXPECT_EQ(Columns("export s.db --buckets" + range, "1"), "a b a b a b\n");
}

TEST_F(Ranges, RangesThatAreApartMustNotShareABucket) {
  ExpectRefusal("headcount overlap s.db a a --to 2024-03-01T00:10:30 --b-from 2024-03-01T00:10:30",
                "share the bucket from 2024-03-01T00:10:00Z to 2024-03-01T00:11:00Z");
  EXPECT_THAT(Columns("overlap s.db a a --to 2024-03-01T00:10 --b-from 2024-03-01T00:10", "1-4"),
              testing::StartsWith("both,0,0,0 "));
}

TEST_F(Ranges, FillLeavesOutPrunedTime) {
  Run("headcount prune s.db --before 2024-03-01T00:12");
  const std::string query = "query s.db --streams a --every 5m --fill --from 2024-03-01 --to 2024-03-01T00:";
  EXPECT_EQ(Columns(query + "25", "1,3"), "2024-03-01T00:12:00Z,180 2024-03-01T00:15:00Z,300 2024-03-01T00:20:00Z,0\n");
  EXPECT_EQ(Columns(query + "10 --by-stream", "1"), "\n");
}

TEST_F(Ranges, RowsByStreamHaveTheSameLimitAsOthers) {
  for (const std::string flags : {"--rolling 36500d", "--rolling 5500d", "--cumulative --fill", "--fill"}) {
    const Outcome outcome = Run("headcount query s.db --by-stream --every 1m --to " +
                                std::string(flags == "--rolling 36500d" ? "2200 " : "2040 ") + flags + " | head -c 99");
    EXPECT_THAT(outcome.err, HasSubstr("over 10 million rows")) << flags;
    EXPECT_EQ(outcome.out, "") << flags;
  }
}

}  // namespace
}  // namespace headcount::test
