#include "ingest/calendar/zone.h"
#include "ingest/readers/values/time_parser.h"
#include "tests/support/reader_support.h"
#include "tests/support/temp_file.h"

namespace headcount::test {
namespace {

using internal::LoadZone;
using readers::TimeParser;

std::optional<int64_t> MsOf(const readers::ParsedTime& parsed) {
  if (parsed.status != readers::ParsedTime::Status::kGood) return std::nullopt;
  return internal::Milliseconds(parsed.time);
}

std::optional<int64_t> Ms(std::string_view text, std::string_view pattern = {}, const std::string& zone = "UTC") {
  TimeParser parser(pattern, LoadZone(zone));
  parser.set_order(readers::DateOrder::kDayFirst);
  return MsOf(parser.Parse(text));
}

constexpr int64_t kEvening = kDec1 + 20 * kHour + 26 * kMinute;

TEST(Times, EveryFormOfOneMoment) {
  for (const char* text : {"2010-12-01T20:26:00Z",
                           "2010-12-01t20:26z",
                           "2010-12-01 20:26",
                           "2010/12/1 8:26 pm",
                           "2010-12-01T22:26:00+02:00",
                           "2010-12-01 16:56:00.000-0330",
                           "2010-12-01 21:26:00+01",
                           "2010-12-01 20:26:00 UTC",
                           "20101201T202600Z",
                           "201012012026",
                           "20101201202600",
                           "20101201202600000",
                           "1291235160",
                           "1291235160.0",
                           "1291235160000",
                           "1291235160000999",
                           "1291235160000999999",
                           "01/Dec/2010:12:26:00 -0800",
                           "[01/Dec/2010:20:26:00 +0000]",
                           "1 December 2010 20:26",
                           "01-DEC-10 20:26",
                           "December 1st, 2010 at 8:26 PM",
                           "Dec 1, 2010, 8:26:00\u202fPM",
                           "Wed, 01 Dec 2010 20:26:00 GMT",
                           "Wed Dec  1 20:26:00 UTC 2010",
                           "Wed Dec 01 2010 21:26:00 GMT+0100 (CET)",
                           "2010-12-01 21:26:00 +0100 CET",
                           "1/12/2010 8:26 PM",
                           "01.12.2010 20:26",
                           "1-12-2010 20:26:00",
                           "1/12/10 20:26"}) {
    EXPECT_EQ(Ms(text), kEvening) << text;
  }
  for (const char* text :
       {"2010-12-01", "20101201", "20101201.0", "Dec 1 2010", "2010-11-30T24:00:00", "1/12/2010 12:00 AM"}) {
    EXPECT_EQ(Ms(text), kDec1) << text;
  }
}

TEST(Times, FractionsRoundDownAndTheEndsHold) {
  EXPECT_EQ(Ms("2010-12-01T00:00:00.1239999Z"), kDec1 + 123);
  EXPECT_EQ(Ms("2010-12-01 00:00:00,5"), kDec1 + 500);
  EXPECT_EQ(Ms("1291161600.25"), kDec1 + 250);
  EXPECT_EQ(Ms("2010-11-30T23:59:60Z"), kDec1 - 1000);
  EXPECT_EQ(Ms("0"), 0);
  EXPECT_EQ(Ms("-1.5"), -1500);
  EXPECT_EQ(Ms("9999-12-31T23:59:59Z"), 253'402'300'799'000);
  EXPECT_EQ(Ms("253402300799"), 253'402'300'799'000);
  EXPECT_EQ(Ms("0001-01-01"), -62'135'596'800'000);
}

TEST(Times, WhatIsNoTimeIsRefused) {
  for (const char* text :
       {"", "soon", "2010-02-29", "2010-13-01", "2010-12-01T25:00", "2010-12-01T10:60", "2010-12-01 10:00 EST",
        "2010-12-01T10:00+25:00", "2010-12-01x", "14102100", "20101301", "10-12-01", "12:30", "Dec 1",
        "1/12/2010 13:00 AM", "1e9", "99999999999999999999", "2010-12-01T10:00:00."}) {
    EXPECT_EQ(Ms(text), std::nullopt) << text;
  }
}

// The parser has a fast path for a time that resembles the previous one. That path must never change a result.
TEST(Times, TheLastTimeNeverChangesTheNext) {
  Random random(1);
  for (const cctz::time_zone& zone : {LoadZone("Europe/Berlin"), LoadZone("UTC")}) {
    TimeParser running({}, zone);
    for (const std::string base : {"2010-12-01T20:26:07Z", "2010-12-01 20:26:07.123456+02:00", "2010-12-01 08:26:07 PM",
                                   "2010-12-01 11:59:07 AM", "2010-12-01 12:59:07 PM +0100", "2010-12-01T24:00:00",
                                   "2010-12-01T20:26:07,5", "9999-12-31T23:59:59.9Z", "1291235167", "1291235167.123",
                                   "1291235167123", "2010120120", "1291235167123456789"}) {
      for (int i = 0; i < 3000; ++i) {
        std::string text = base;
        text[random() % text.size()] = "0123456789.:+Z "[random() % 15];
        for (const std::string& next : {text, base})
          ASSERT_EQ(MsOf(running.Parse(next)), MsOf(TimeParser({}, zone).Parse(next))) << text;
      }
    }
  }
}

TEST(Times, Patterns) {
  EXPECT_EQ(Ms("10120120", "%y%m%d%H"), kDec1 + 20 * kHour);
  EXPECT_EQ(Ms("20101201", "%Y%m%d"), kDec1);
  EXPECT_EQ(Ms("2010 335 08:26 pm", "%Y %j %H:%M %p"), kEvening);
  EXPECT_EQ(Ms("2010-12-01 22:26:00.25+02:00", "%F %T.%f%z"), kEvening + 250);
  EXPECT_EQ(Ms("Wednesday  1 Dec 10%", "%A %e %b %y%%"), kDec1);
  EXPECT_EQ(Ms("14102100.5", "%s.%f"), 14'102'100'500);
  EXPECT_EQ(Ms("2010 366", "%Y %j"), std::nullopt);
  EXPECT_EQ(Ms("2010-12-01 8", "%Y-%m-%d"), std::nullopt);
  EXPECT_THAT(ErrorOf([] { return Ms("", "%Y-%Q"); }), HasSubstr("unknown directive %Q"));
  EXPECT_THAT(ErrorOf([] { return Ms("", "yyyy-MM-dd"); }), HasSubstr("has no year"));
}

TEST(Times, Zones) {
  EXPECT_EQ(Ms("2010-12-01 21:26", {}, "europe/berlin"), kEvening);
  EXPECT_EQ(Ms("2010-12-02 02:11", {}, "+05:45"), kEvening);
  EXPECT_EQ(Ms("2010-12-01 20:26Z", {}, "Asia/Tokyo"), kEvening);
  EXPECT_EQ(Ms("1291235160", {}, "Asia/Tokyo"), kEvening);
  EXPECT_EQ(Ms("2024-03-31 02:30", {}, "Europe/Berlin"), Ms("2024-03-31 01:30Z"));  // The clocks skip this time.
  EXPECT_EQ(Ms("2024-10-27 02:30", {}, "Europe/Berlin"), Ms("2024-10-27 00:30Z"));  // This time occurs twice.
  for (const char* name : {"Mars/Olympus", "/etc/localtime", "../zoneinfo/UTC", ""})
    EXPECT_THROW(LoadZone(name), Error);
}

const InputOptions kTimed = {.id = "id", .time = "t"};

TEST(DateOrder, IsSettledByTheFirstRowThatProvesIt) {
  EXPECT_THAT(AsSet(ReadAll("id,t\na,12/1/2010\nb,12/13/2010\n", kTimed).events),
              ElementsAre(ReadEvent{"a", kDec1}, ReadEvent{"b", kDec1 + 12 * kDay}));
  const Recording read =
      ReadAll("id,t\na,01.12.2010\nb,13.13.2010\nc,13.12.2010\nd,12.14.2010\ne,2010-12-01\n", kTimed);
  EXPECT_THAT(AsSet(read.events),
              ElementsAre(ReadEvent{"a", kDec1}, ReadEvent{"c", kDec1 + 12 * kDay}, ReadEvent{"e", kDec1}));
  EXPECT_THAT(read.findings(), ElementsAre("unreadable time x2 @3"));
}

TEST(DateOrder, MayBeProvedAtTheEndOfALongFileOrPipe) {
  std::string text = "id,t\n";
  for (int i = 0; i < 50'000; ++i) text += std::to_string(i) + ",01/12/2010\n";
  text += "last,31/12/2010";
  const TempFile file(text);
  for (const Recording& read : {Record(text, kTimed, 3), Record(readers::OpenFile(file.path()), kTimed, 3)}) {
    EXPECT_EQ(read.tally.counted, 50'001U);
    EXPECT_EQ(std::ranges::count(read.events, kDec1, &ReadEvent::ms), 50'000);
  }
}

TEST(DateOrder, IsNeverGuessed) {
  const Recording read = ReadAll("id,t\na,12/12/2010\nb,12/1/2010 8:26\n", kTimed);
  EXPECT_THAT(read.error, testing::AllOf(HasSubstr("'12/1/2010 8:26' on line 3"),
                                         HasSubstr("--time-format '%d/%m/%Y %H:%M' or '%m/%d/%Y %H:%M'")));
  EXPECT_THAT(ReadAll("id,t\na,01.02.10\n", kTimed).error, HasSubstr("'%d.%m.%y'"));
  EXPECT_EQ(ReadAll("id,t\na,12/12/2010\n", kTimed).error, "");
}

TEST(Times, NumbersThatAreProbablyNoEpochsAreRefused) {
  EXPECT_THAT(ReadAll("id,t\na,40513.35\nb,2010120120\n", kTimed).error,
              HasSubstr("do not look like times since 1970"));
  EXPECT_THAT(ReadAll("id,t\na,86400\nb,1291235160\n", kTimed).findings(), IsEmpty());
}

}  // namespace
}  // namespace headcount::test
