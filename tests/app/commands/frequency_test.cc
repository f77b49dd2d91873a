// Tests `frequency`, `funnel` and `retention`, and the commands that move a store with frequency.
#include "tests/support/program.h"
#include "tests/support/store_support.h"
#include "util/hex.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

class FrequencyCommands : public testing::Test {
 protected:
  Outcome Try(const std::string& command, std::string_view input = {}) const {
    return ShellIn(
        folder_, "set -e; F='--id user --time time --stream action'; SHOP=$ROOT/examples/shop.csv\n" + command, input);
  }
  std::string Out(const std::string& command) const {
    const Outcome outcome = Try(command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    return outcome.out;
  }
  // Returns the rows without their header, on one line.
  std::string Rows(const std::string& command) const {
    return Out("headcount " + command + " --output csv | sed 1d | paste -sd' '");
  }
  // A store from before there was a rule for logs has another value in the last column.
  std::string Exported(const std::string& store) const {
    return Out("headcount export " + store + " --buckets | sed -E 's/,(time|any)$//' | cksum");
  }
  void IngestShop() const { Out("headcount ingest s.db $SHOP $F --frequency --event request --bucket 1h"); }

  // Writes a.csv and b.csv, with busy and quiet cells over 20 days.
  void WriteHalves() const {
    Random random(7);
    for (const char* name : {"a.csv", "b.csv"}) {
      std::ofstream out(folder_ / name);
      out << "time,action,user\n";
      for (int row = 0; row < 24'000; ++row) {
        const bool quiet = row % 40 == 0;
        out << 1'709'251'200'000 + random() % (quiet ? 1'728'000'000 : 100'000) << ",s" << random() % 7 / 3 << ','
            << random() % 20'000 << '\n';
      }
    }
  }

  TempFolder folder_;
};

TEST_F(FrequencyCommands, AnEventIsItsIdStreamTimeAndValue) {
  EXPECT_EQ(Rows("count $SHOP $F --frequency --event none"),
            "2024-03-04T09:12:07Z,2024-03-21T22:19:04Z,7,7,7,15,2.1429,15,15\n");
  EXPECT_THAT(Rows("count $SHOP $SHOP $F --frequency --event request"), testing::EndsWith(",7,7,7,16,2.2857,16,16\n"));
  EXPECT_THAT(Rows("count $SHOP $F --frequency --event 'request:match(r(.)),user' --where action=view"),
              HasSubstr(",7,7,7,11,"));
  EXPECT_EQ(Rows("count $SHOP --id user --stream action --frequency --event none"), "7,7,7,11,1.5714,11,11\n");
  EXPECT_EQ(Rows("count $SHOP --id user --event action --frequency"), "7,7,7,11,1.5714,11,11\n");
  // Without a time of its own, an event is the same whenever it arrives.
  Out("for i in 1 2; do headcount ingest s.db $SHOP --id user --time now --event none --frequency --bucket 1ms; sleep "
      "0.01; done");
  EXPECT_THAT(Rows("frequency s.db"), testing::StartsWith("1,7,7,7,7 2,0,0,0,0 "));
  EXPECT_THAT(Rows("count /dev/null --frequency --by-stream"), "\n");
  EXPECT_THAT(Out("headcount count /dev/null --frequency --by-stream --output csv"),
              HasSubstr("high,events,frequency"));
}

TEST_F(FrequencyCommands, CountAndQueryGiveTheSameEvents) {
  WriteHalves();
  Out("headcount ingest s.db a.csv b.csv $F --frequency");
  for (const std::string flags :
       {"--every 1d", "--every 1w --by-stream --exclusive --cumulative", "--every 1d --rolling 3d --except s1",
        "--every 1d --top 2 --fill --hours 0-3", "--from 2024-03 --to 2024-04 --group-by 2"}) {
    EXPECT_EQ(Rows("count a.csv b.csv $F --frequency " + flags), Rows("query s.db " + flags)) << flags;
  }
  // The setting adds columns, and changes none.
  EXPECT_EQ(Out("headcount query s.db --every 1d --by-stream --output csv | cut -d, -f1-6"),
            Out("headcount count a.csv b.csv $F --every 1d --by-stream --output csv"));
}

TEST_F(FrequencyCommands, DifferentRowsThatWouldBeOneEventAreRefused) {
  // There are 500 IDs with two rows each. The filler makes the file longer than its sample.
  const auto count = [&](const std::string& times, const std::string& flags) {
    const Outcome outcome =
        Try("seq 0 999 | awk '{ print " + times + R"( "," int($1 / 2) ",r" $1 "," sprintf("%099d", 0) }' | )" +
            "headcount count --no-header --id 2 --frequency --output csv " + flags);
    return outcome.status == 0 ? outcome.out : outcome.err;
  };
  const std::string same_second = "1709251200 + int($1 / 10)";
  EXPECT_THAT(count(same_second, "--time 1"), HasSubstr("tell them apart with --event 3"));
  EXPECT_THAT(count(same_second + " \".123\"", "--time 1"), HasSubstr("tell them apart with --event 3"));
  EXPECT_THAT(count(same_second, "--time 1 --event 3"), testing::HasSubstr(",500,500,500,1000,"));
  EXPECT_THAT(count(same_second, "--time 1 --event none"), testing::HasSubstr(",500,500,500,500,"));
  EXPECT_THAT(count("1709251200 + $1", "--time 1"), HasSubstr(",500,500,500,1000,"));
  EXPECT_THAT(count("1709251200 + $1 * 3600", "--time 1"), HasSubstr("whole minutes or coarser"));
  EXPECT_THAT(count("1", ""), HasSubstr("have no time"));
  EXPECT_THAT(Try("echo a | headcount ingest s.db --frequency").err, HasSubstr("have no time"));
}

TEST_F(FrequencyCommands, TheReportsTakeTheFlagsOfAQuery) {
  IngestShop();
  EXPECT_THAT(Rows("frequency s.db --except buy --to 2024-03-13"),
              testing::StartsWith("1,2,4,4,4 2,0,2,2,2 3,1,2,2,2 4,1,1,1,1 5,0,0,0,0"));
  EXPECT_EQ(Out("headcount frequency s.db --group-by action --top 2 --output csv | awk -F, '$2 == 2'"),
            "view,2,1,3,3,3\nclick,2,0,0,0,0\n");
  EXPECT_EQ(Rows("funnel s.db view click not:buy"), "view,7,7,7 click,3,3,3 not:buy,2,2,2\n");
  EXPECT_EQ(Rows("funnel s.db not:click,buy --from 2024-03-11"), "\"not:click,buy\",4,4,4\n");
  EXPECT_EQ(Rows("funnel s.db '*' 'v*@2024-03-18..' --to 2024-03-11"), "*,4,4,4 v*@2024-03-18..,1,1,1\n");
  EXPECT_THAT(Try("headcount funnel s.db view a@b.c").err, HasSubstr("no stream matches 'a@b.c'"));
  EXPECT_EQ(Rows("retention s.db --every 1w --from 2024-03-11 --streams view --tz +01:00"),
            "2024-03-11T00:00:00+01:00,0,2,2,2,1.0000,false 2024-03-11T00:00:00+01:00,1,1,1,1,0.5000,true "
            "2024-03-18T00:00:00+01:00,0,1,1,1,1.0000,true\n");
  EXPECT_EQ(Rows("retention s.db --every 1d --from 2025"), "\n");
}

TEST_F(FrequencyCommands, AStageThatTheSampleMissesGetsAWarning) {
  Out("seq 200000 | headcount ingest s.db --stream-name many --frequency --event none;"
      "echo x | headcount ingest s.db --stream-name one --event none");
  const Outcome outcome = Try("headcount funnel s.db one not:many --output csv");
  EXPECT_THAT(outcome.out, testing::EndsWith("not:many,0,0,1\n"));
  EXPECT_THAT(outcome.err, HasSubstr("left at 'not:many', so its count of 0 may be up to 1"));
}

TEST_F(FrequencyCommands, ACohortThatTheSampleMissesGetsOneWarning) {
  Out("(seq 200000 | sed s/^/2024-03-01,/; seq 200000 | sed s/^/2024-03-02,/; echo 2024-03-02,x) | "
      "headcount ingest s.db --no-header --time 1 --id 2 --frequency");
  const Outcome outcome = Try("headcount retention s.db --every 1d --output csv");
  EXPECT_THAT(outcome.out, HasSubstr("\n2024-03-02T00:00:00Z,0,0,0,"));
  EXPECT_THAT(outcome.err, testing::MatchesRegex("[^\n]*period 0 of the cohort 2024-03-02T00:00:00Z[^\n]*\n"));
}

TEST_F(FrequencyCommands, StagesThatShareABucketAreRefused) {
  Out("headcount ingest s.db $SHOP $F --frequency --event request --bucket 1d");
  const std::string funnel = "headcount funnel s.db view@..2024-03-11 click view@2024-03-11..";
  EXPECT_THAT(Try(funnel + " --tz Europe/Berlin").err,
              HasSubstr("the stages 'view@..2024-03-11' and 'view@2024-03-11..' share the bucket"));
  EXPECT_EQ(Try(funnel + " --tz Europe/Berlin").status, 1);
  EXPECT_EQ(Try(funnel).err, "");
}

TEST_F(FrequencyCommands, MistakesSayWhatToDo) {
  IngestShop();
  Out("headcount ingest plain.db $SHOP $F --bucket 1h");
  const std::string get_one = "into a new store with --frequency";
  for (const auto& [command, message] : std::initializer_list<std::pair<std::string, std::string>>{
           {"frequency plain.db", get_one},
           {"funnel plain.db view", get_one},
           {"retention plain.db --every 1d", get_one},
           {"ingest plain.db $SHOP $F --frequency", "created with frequency off, not on"},
           {"ingest plain.db $SHOP $F --event request", "--event needs --frequency"},
           {"count $SHOP $F --frequency --event reqest", "there is no field 'reqest'"},
           {"count $SHOP $F --frequency --algorithm exact", "only with the default --algorithm"},
           {"count $SHOP $F --frequency --hash redis", "only with the default --hash"},
           {"frequency s.db --every 1d", "there is no flag '--every'"},
           {"funnel s.db", "STAGE is required"},
           {"funnel s.db view not:", "names no stream"},
           {"funnel s.db view@2025..2024", "the stage 'view@2025..2024' does not start"},
           {"retention s.db", "--every is required"},
           {"retention s.db --every 1m", "would split"}}) {
    const Outcome outcome = Try("headcount " + command);
    EXPECT_NE(outcome.status, 0) << command;
    EXPECT_THAT(outcome.err, HasSubstr(message)) << command;
  }
}

TEST_F(FrequencyCommands, EveryWayOfMovingDataCarriesIt) {
  WriteHalves();
  Out("headcount ingest whole.db b.csv a.csv b.csv $F --frequency --precision 12 --threads 1");
  Out("headcount ingest a.db a.csv $F --frequency --precision 12; headcount ingest b.db b.csv $F --frequency "
      "--max-memory 1");
  Out("headcount merge ab.db a.db b.db a.db; headcount merge salvaged.db a.db b.db --salvage");
  Out("headcount export b.db --buckets | headcount import ba.db --precision 12; headcount merge ba.db a.db");
  for (const std::string store : {"ab.db", "salvaged.db", "ba.db"}) {
    EXPECT_EQ(Exported(store), Exported("whole.db")) << store;
    EXPECT_THAT(FaultsOf(folder_ / store), testing::IsEmpty());
  }
  Out("headcount ingest daily.db a.csv b.csv $F --frequency --precision 12 --bucket 1d --where action!=s1");
  Out("headcount prune ab.db --before 2024-04 --coarsen 1d; headcount drop ab.db s1; headcount check ab.db");
  EXPECT_EQ(Exported("ab.db"), Exported("daily.db"));
  Out("headcount export whole.db --except s1 --by-stream --every 1d | headcount import rolled.db --bucket 1d "
      "--precision 12");
  EXPECT_EQ(Exported("rolled.db"), Exported("daily.db"));
  Out("headcount prune ba.db --before 2024-03-05; headcount check ba.db");
  EXPECT_EQ(Rows("frequency ba.db"), Rows("frequency whole.db --from 2024-03-05"));
}

TEST_F(FrequencyCommands, MixingDropsItWithAWarningOrIsRefused) {
  WriteHalves();
  Out("headcount ingest with.db a.csv $F --frequency; headcount ingest plain.db b.csv $F; headcount ingest both.db "
      "a.csv b.csv $F");
  const std::string before = Exported("with.db");
  for (const std::string command : {"headcount merge with.db plain.db", "headcount merge new.db with.db plain.db",
                                    "headcount export plain.db --buckets | headcount import with.db"}) {
    const Outcome outcome = Try(command);
    EXPECT_NE(outcome.status, 0);
    EXPECT_THAT(outcome.err, HasSubstr("has no frequency"));
  }
  EXPECT_EQ(Exported("with.db"), before);
  EXPECT_FALSE(std::filesystem::exists(folder_ / "new.db"));
  for (const std::string command :
       {"headcount merge copy.db with.db", "headcount export with.db --buckets | headcount import copy.db"}) {
    EXPECT_THAT(Try("cp plain.db copy.db; " + command).err, HasSubstr("keeps only the distinct counts"));
    EXPECT_EQ(Exported("copy.db"), Exported("both.db"));
  }
  const std::string hex = Out("headcount export with.db | tail -n 1 | cut -d, -f4 | tr -d '\\r\\n'");
  EXPECT_EQ(Sketch::Parse(FromHex(hex).value()), Engine({.path = folder_ / "with.db"}).Union());
}

TEST_F(FrequencyCommands, ADamagedSampleIsFoundAndCostsItsWholeBucket) {
  WriteHalves();
  Out("headcount ingest s.db a.csv $F --frequency --threads 1 --bucket 1h --where action=s0; headcount merge one.db "
      "s.db");
  RunSql(folder_ / "one.db", "UPDATE parts SET bytes = substr(bytes, 2) WHERE key >> 25 & 7 = 4");
  for (const std::string command : {"check one.db", "frequency one.db", "merge new.db one.db"}) {
    const Outcome outcome = Try("headcount " + command);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.out + outcome.err, HasSubstr("sample 0 of run")) << command;
  }
  EXPECT_EQ(Rows("query one.db"), Rows("query s.db"));
  Try("headcount merge salvaged.db one.db --salvage");
  EXPECT_EQ(Exported("salvaged.db"), Exported("s.db --from 2024-03-01T01:00"));
}

// What a later release must still read, and must still hash alike.
TEST_F(FrequencyCommands, TheGoldenStoreAndSketchOpen) {
  Out("cp $ROOT/tests/golden/store-v2-frequency.db old.db; headcount check old.db");
  const std::string ingest =
      "seq 1100 | awk '{ print (NR < 1090 ? 1709251200 : 1709255000) + $1 \",\" $1 % 7 }' | "
      "headcount ingest --no-header --time 1 --id 2 --frequency --precision 4 --bucket 1h ";
  Out(ingest + "new.db");
  EXPECT_EQ(Exported("old.db"), Exported("new.db"));
  Out("headcount import one.db $ROOT/tests/golden/sketch-v1-frequency.bin --stream-name default --at 2024-03-01T01:00 "
      "--precision 4 --bucket 1h");
  EXPECT_EQ(Exported("one.db"), Exported("new.db --from 2024-03-01T01:00"));
}

}  // namespace
}  // namespace headcount::test
