// Tests the commands that create, change and inspect a store.
#include "tests/support/store_commands.h"
#include "ingest/store/parts.h"
#include "ingest/store/store.h"

namespace headcount::test {
namespace {

TEST_F(StoreCommands, SettingsAreRememberedAndOthersRefused) {
  Ingest("s.db", "2024-03-01,a,::1\n", "--bucket 1h --precision 10 --seed 7 --id-type ip");
  EXPECT_EQ(Ingest("s.db", "2024-03-01 00:30,a,0:0::1\n").status, 0);
  EXPECT_EQ(Run("headcount query s.db --output csv").out,
            "from,to,distinct,low,high\n2024-03-01T00:00:00Z,2024-03-01T01:00:00Z,1,1,1\n");
  EXPECT_THAT(
      Run("headcount info s.db --output jsonl").out,
      testing::StartsWith(
          R"({"format": 2, "bucket": "1h", "precision": 10, "seed": 7, "hash": "xxh3", "numbers": "bigint", "id_type": "ip", )"
          R"("streams": 1, "buckets": 1, "from": "2024-03-01T00:00:00Z", "to": "2024-03-01T01:00:00Z", )"
          R"("pruned_before": null, "coarse": null, "bytes": )"));
  for (const std::string flag : {"bucket 1m", "precision 14", "seed 0", "id-type auto"}) {
    ExpectRefusal("headcount ingest s.db --" + flag, "s.db was created with " + flag.substr(0, flag.find(' ')), "x\n");
  }
}

TEST_F(StoreCommands, AMistakeCreatesAndChangesNothing) {
  Run("cp $ROOT/examples/clicks.csv .");
  for (const std::string command : {"query", "info", "check", "export", "prune --before 2024"}) {
    ExpectRefusal("headcount " + command + " s.db", "there is no store at s.db");
    ExpectRefusal("headcount " + command + " clicks.csv", "clicks.csv is not a headcount store");
  }
  ExpectRefusal("headcount ingest clicks.csv", "clicks.csv is not a headcount store", "x\n");
  ExpectRefusal("headcount ingest s.db clicks.csv --id who", "the fields are");
  ExpectRefusal("headcount ingest s.db missing.csv", "cannot open it");
  ExpectRefusal("headcount merge s.db clicks.csv", "not a headcount store");
  ExpectRefusal("headcount import s.db clicks.csv", "line 1: the header must name");
}

TEST_F(StoreCommands, AFailedIngestSaysWhatItKept) {
  const Outcome outcome = Ingest("s.db", kThreeDays, "- missing.csv");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("the rows that could be counted are stored"));
  EXPECT_EQ(Run("headcount query s.db").out, "5\n");
}

TEST_F(StoreCommands, APrunedDayIsNotRevived) {
  Ingest("s.db", kThreeDays);
  Run("cp s.db old.db");
  EXPECT_EQ(Run("headcount prune s.db --before '2024-03-02 01:00:30' --tz Europe/Berlin").err,
            "2 buckets dropped, 3 kept; events before 2024-03-02T01:00:00+01:00 are refused from now on\n");
  Run("headcount prune s.db --before 2020");
  const Outcome late = Ingest("s.db", "2024-03-02,a,6\n2024-03-01 23:59,a,7\n2999-01-01,a,8\n");
  EXPECT_EQ(late.status, 0);
  EXPECT_THAT(late.err,
              testing::ContainsRegex(
                  "1 counted, 2 skipped\n  1 skipped: refused as too old.*line 3.*\n  1 skipped: refused.*future"));
  for (const char* command :
       {"headcount merge s.db old.db", "headcount export old.db --buckets | headcount import s.db"}) {
    EXPECT_THAT(Run(command).err,
                testing::StartsWith("5 buckets read, 3 merged, 2 refused\n  2 refused: before 2024-03-02T00:00:00Z"));
  }
  EXPECT_EQ(Run("headcount query s.db").out, "4\n");
  EXPECT_EQ(Run("headcount merge old.db s.db && headcount query old.db").out, "6\n")
      << "a target keeps its own horizon";
  Run("headcount merge copy.db s.db");
  EXPECT_THAT(Ingest("copy.db", kThreeDays).err, testing::HasSubstr("2 skipped")) << "a new one takes its sources'";
}

TEST_F(StoreCommands, PruningGivesSpaceBack) {
  Run("seq 200000 | awk '{ print 1700000000 + $1 * 6, $1 }' | headcount ingest s.db --delimiter space --no-header "
      "--time 1 --id 2");
  const uintmax_t before = std::filesystem::file_size(folder_ / "s.db");
  EXPECT_EQ(Run("headcount prune s.db --before 1701100000 && headcount check s.db").status, 0);
  EXPECT_LT(std::filesystem::file_size(folder_ / "s.db"), before / 4);
}

TEST_F(StoreCommands, ALateEventJoinsACoarseBucket) {
  Ingest("s.db", kThreeDays);
  Run("headcount prune s.db --before '2024-03-02 18:00' --coarsen 1d");
  Ingest("s.db", "2024-03-01 23:00,a,9\n");
  EXPECT_EQ(Buckets("s.db"), "01T00:00,02T00:00 02T10:00,02T10:01 02T11:00,02T11:01 03T10:00,03T10:01\n");
  EXPECT_EQ(Run("headcount query s.db --last 1d --to 2024-03-02 --output csv").out,
            "from,to,distinct,low,high\n2024-03-01T00:00:00Z,2024-03-02T00:00:00Z,3,3,3\n");
  EXPECT_THAT(Run("headcount query s.db --from '2024-03-01 05:00'").err,
              testing::HasSubstr("inside the coarse bucket"));
  ExpectRefusal("headcount query s.db --every 1h", "--every 1d --tz UTC works");
  ExpectRefusal("headcount query s.db --every 1d --tz Europe/Berlin", "--every 1d --tz UTC works");
  EXPECT_EQ(Run("headcount query s.db --every 1h --from 2024-03-02 | wc -l").out, "26\n");
  ExpectRefusal("headcount prune s.db --before 2025 --coarsen 90s", "not made of whole buckets of 1m");
  Run("headcount prune s.db --before 2025 --coarsen 1w");
  ExpectRefusal("headcount prune s.db --before 2025 --coarsen 1mo", "neither is made of the other");
}

TEST_F(StoreCommands, AMergeNeverCoarsensAnExistingStore) {
  Ingest("fine.db", kThreeDays);
  Run("headcount merge backup.db fine.db; cp fine.db coarse.db; headcount prune coarse.db --before 2024-03-03 "
      "--coarsen 1d");
  Ingest("coarse.db", "2024-03-04,a,8\n");
  EXPECT_EQ(Run("headcount merge backup.db coarse.db").status, 0);
  EXPECT_EQ(Buckets("backup.db"), Buckets("fine.db").insert(Buckets("fine.db").size() - 1, " 04T00:00,04T00:01"));

  Ingest("coarse.db", "2024-03-02 20:00,a,9\n");
  const std::string remedy = "headcount prune backup.db --before 2024-03-03T00:00:00Z --coarsen 1d";
  ExpectRefusal("headcount merge backup.db coarse.db", remedy);
  EXPECT_EQ(Run(remedy + " && headcount merge backup.db coarse.db").status, 0);
  Run("headcount merge one.db fine.db coarse.db; headcount merge other.db coarse.db fine.db");
  for (const std::string store : {"backup.db", "one.db", "other.db"})
    EXPECT_EQ(Run("headcount export --buckets " + store).out, Run("headcount export --buckets coarse.db").out) << store;
}

TEST_F(StoreCommands, AMergeRefusesACoarseBucketThatItsHorizonCuts) {
  Ingest("target.db", kThreeDays);
  Ingest("source.db", "2024-03-20,a,9\n");
  Run("headcount prune target.db --before 2024-03-02; headcount prune source.db --before 2024-04-01 --coarsen 1mo");
  const Outcome outcome = Run("headcount merge target.db source.db");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("headcount prune target.db --before 2024-04-01T00:00:00Z\n"));
}

TEST_F(StoreCommands, AMergeRemembersThatASourceWasPruned) {
  Ingest("pruned.db", kThreeDays);
  Ingest("whole.db", "2024-03-01,b,9\n");
  Run("headcount prune pruned.db --before 2024-03-02; headcount merge all.db pruned.db whole.db; "
      "headcount merge copy.db all.db");
  for (const std::string store : {"all.db", "copy.db"}) {
    EXPECT_THAT(Run("headcount query " + store).err,
                testing::HasSubstr("starts before 2024-03-02T00:00:00Z, and a source"));
    EXPECT_EQ(Run("headcount query --from 2024-03-02 " + store).err, "");
    EXPECT_THAT(Run("headcount info --output json " + store).out,
                testing::ContainsRegex(R"("pruned_before": null.*"source_pruned": "2024-03-02T00:00:00Z")"));
  }
  EXPECT_EQ(Run("headcount query all.db --streams a --from 2024-02-28 --to 2024-03-05 --every 1d --fill --output csv | "
                "cut -d, -f3 | xargs")
                .out,
            "distinct 2 1 0\n");
  EXPECT_EQ(Run("headcount query all.db --by-stream --every 1d --fill --output csv | cut -d, -f3,4 | xargs").out,
            "stream,distinct b,1 a,2 b,0 a,1 b,0\n");
  EXPECT_THAT(Ingest("all.db", kThreeDays).err, testing::HasSubstr("5 counted")) << "it is not a horizon";
}

TEST_F(StoreCommands, MergeAndImportRefuseWhatDoesNotFit) {
  Ingest("s.db", "2024-03-01,a,1\n");
  Ingest("good.db", kThreeDays);
  for (const auto& [flags, message] : std::vector<std::pair<std::string, std::string>>{
           {"--precision 12", "lower than the 14"}, {"--seed 1", "has seed 1"}, {"--bucket 1h", "buckets of"}}) {
    Run("rm -f bad.db");
    Ingest("bad.db", kThreeDays, flags);
    for (const std::string target : {"s.db", "new.db"}) {
      ExpectRefusal("headcount merge " + target + " good.db bad.db", message);
      ExpectRefusal(
          "(headcount export good.db --buckets; headcount export bad.db --buckets) | headcount import " + target,
          message);
    }
  }
  ExpectRefusal(
      "headcount export good.db --buckets | sed '5s/0$/1/; 5s/4843534b01/4843534b010/' | headcount import s.db",
      "standard input: line 5: the sketch");
  ExpectRefusal("headcount export good.db --buckets | head -c -10 | sed '$s/$/,auto,s/' | headcount import s.db",
                "line 6: the sketch is damaged");
}

TEST_F(StoreCommands, AnExportedRowIsTheSketchOfAQuerysRow) {
  Ingest("s.db", kThreeDays);
  std::string hex;
  for (const char byte : SketchOf(std::array{3, 4}).Serialize())
    hex += {"0123456789abcdef"[byte >> 4 & 15], "0123456789abcdef"[byte & 15]};
  EXPECT_EQ(
      Run("headcount export s.db --every 1d | sed -n '1p; 3p'").out,
      "stream,from,to,sketch,id_type,dimensions\na,2024-03-02T00:00:00Z,2024-03-03T00:00:00Z," + hex + ",auto,s\n");
  Run("headcount export s.db --every 1d | headcount import daily.db --bucket 1d");
  EXPECT_EQ(Run("headcount query daily.db --every 1d").out, Run("headcount query s.db --every 1d").out);
}

// The golden store has dense and sparse buckets, a bucket before 1970, a horizon and a coarse span. The golden export
// was written at the same time as the store.
TEST_F(StoreCommands, TheGoldenStoreOpensWhole) {
  Run("cp $ROOT/tests/golden/store-v1.* . && chmod u+w *");
  EXPECT_EQ(Run("headcount check store-v1.db | cut -d, -f1,2").out, "ok: 3 streams, 12 buckets\n");
  EXPECT_EQ(Run("headcount export store-v1.db --buckets | cut -d, -f1-4").out, ReadFile(folder_ / "store-v1.csv"));
  EXPECT_THAT(
      Run("headcount info store-v1.db --output csv").out,
      testing::HasSubstr("1m,8,7,xxh3,bigint,auto,3,12,1969-12-31T00:00:00Z,2024-03-01T00:41:00Z,1969-12-30T00:00:00Z,"
                         "1d before 2024-03-01T00:00:00Z"));
  EXPECT_THAT(Ingest("store-v1.db", "2024-02-01,new,x\n").err,
              testing::ContainsRegex("upgrading store-v1.db to format 2.*store-v1.db now has format 2"));
  EXPECT_THAT(Run("headcount check store-v1.db").out, testing::StartsWith("ok: 4 streams, 13 buckets, "));
  EXPECT_EQ(Run("headcount export store-v1.db --buckets | grep -v ^new, | cut -d, -f1-4").out,
            ReadFile(folder_ / "store-v1.csv"));
}

TEST_F(StoreCommands, ReadingFormat1ChangesNothingAndEachWriterUpgradesIt) {
  const std::string copy = "cp $ROOT/tests/golden/store-v1-fleet.db s.db && chmod u+w s.db && ";
  const std::string exported = ReadFile(HEADCOUNT_SOURCE_DIR "/tests/golden/store-v1-fleet.csv");
  EXPECT_EQ(Run(copy +
                "headcount query s.db --by-stream --every 1d && headcount check s.db && headcount merge new.db s.db && "
                "! headcount prune s.db --before 2025 --coarsen 90s && ! echo x | headcount import s.db && "
                "cmp s.db $ROOT/tests/golden/store-v1-fleet.db")
                .status,
            0);
  EXPECT_THAT(Run("headcount info s.db --output jsonl").out, testing::StartsWith(R"({"format": 1,)"));
  const std::string info = R"(headcount info s.db --output jsonl | sed 's/"format": .,//; s/"bytes.*//')";
  const std::string before = Run(info).out;
  for (const char* command : {"headcount merge s.db new.db", "headcount prune s.db --before 2020",
                              "headcount ingest s.db", "headcount export new.db --buckets | headcount import s.db"}) {
    EXPECT_THAT(Run(copy + command).err, testing::HasSubstr("s.db now has format 2")) << command;
    EXPECT_THAT(Run("headcount info s.db --output jsonl").out, testing::StartsWith(R"({"format": 2,)"));
    EXPECT_EQ(Run(info).out, before) << command;
    EXPECT_EQ(Run("headcount check s.db >&2 && headcount export s.db --buckets | sed -E 's/,(id_type|auto)$//'").out,
              exported)
        << command;
  }
}

// This is store-v1-fleet.db after its upgrade, so it has runs of two levels, nodes, and bookmarks.
TEST_F(StoreCommands, AMistypedIngestDoesNotUpgrade) {
  EXPECT_THAT(ShellIn(folder_,
                      "cat $ROOT/tests/golden/store-v1.db >s.db; headcount ingest s.db none.csv; "
                      "headcount ingest s.db s.db; headcount info s.db")
                  .out,
              testing::StartsWith("format         1"));
}

TEST_F(StoreCommands, EitherFormatIsReadWithoutPermissionToWrite) {
  for (const std::string golden : {"store-v1.db", "store-v2.db"}) {
    // Root may write anywhere, unless it gives up that capability.
    const Outcome outcome = ShellIn(folder_, "set -e; mkdir locked; cp $ROOT/tests/golden/" + golden + R"( locked/s.db
      cat locked/s.db >open.db; chmod a-w locked/s.db locked; trap 'chmod u+w locked; rm -rf locked' EXIT
      limited=; if ((EUID == 0)); then limited='setpriv --bounding-set=-dac_override --inh-caps=-dac_override'; fi
      if $limited touch locked/file 2>/dev/null; then exit 9; fi
      cmp <($limited headcount export --buckets locked/s.db) <(headcount export --buckets open.db)
      ls locked)");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.out, "s.db\n");
  }
}

TEST_F(StoreCommands, ADamagedStoreIsSalvagedOrPrunedPastTheDamage) {
  Ingest("s.db", kThreeDays);
  internal::Database(folder_ / "s.db", "s.db")
      .RunScript("DELETE FROM parts WHERE key = " + std::to_string(internal::PartKey(1, internal::PartKind::kPage, 0)));
  EXPECT_THAT(Ingest("s.db", "2024-03-01 10:00,a,6\n").err, testing::HasSubstr("compacting them failed"));
  EXPECT_THAT(Run("headcount query s.db").err, testing::HasSubstr("merge --salvage"));
  EXPECT_EQ(Run("headcount merge new.db s.db").status, 1);
  const Outcome salvaged = Run("headcount merge --salvage new.db s.db");
  EXPECT_EQ(salvaged.status, 0);
  EXPECT_THAT(salvaged.out,
              testing::StartsWith("the streams from 'a' on from 2024-03-01T10:00:00Z to 2024-03-01T11:01:00Z: "));
  EXPECT_EQ(Run("headcount query new.db").out, "4\n");
  EXPECT_EQ(Run("headcount prune s.db --before 2024-03-02 && headcount check s.db >&2 && headcount query s.db").out,
            "3\n");
}

TEST_F(StoreCommands, ARepeatedMergeAddsNoRun) {
  ShellIn(folder_, "cat $ROOT/tests/golden/store-v2.db >source.db; headcount merge s.db source.db");
  const auto next_run = [&] { return internal::Store::Open(folder_ / "s.db")->CurrentState().next_run; };
  const int64_t before = next_run();
  EXPECT_EQ(ShellIn(folder_, "headcount merge s.db source.db").status, 0);
  EXPECT_EQ(next_run(), before);
}

TEST_F(StoreCommands, TheGoldenStoreOfFormat2OpensWhole) {
  Run("cp $ROOT/tests/golden/store-v2.db $ROOT/tests/golden/store-v1-fleet.* . && chmod u+w *");
  EXPECT_EQ(Run("headcount check store-v2.db").out, "ok: 3 streams, 96 buckets, 60 tree nodes\n");
  EXPECT_EQ(Run("headcount export store-v2.db --buckets | sed -E 's/,(id_type|auto)$//'").out,
            ReadFile(folder_ / "store-v1-fleet.csv"));
  for (const std::string flags : {"", "--by-stream", "--every 1w --streams 'a*'"}) {
    EXPECT_EQ(Run("headcount export store-v2.db " + flags).out, Run("headcount export store-v1-fleet.db " + flags).out);
  }
  Ingest("store-v2.db", "2024-03-04,new,x\n");
  EXPECT_THAT(Run("headcount check store-v2.db").out, testing::StartsWith("ok: 4 streams"));
}

TEST_F(StoreCommands, AnEmptyPathOrAFileOfEventsIsNoStore) {
  Ingest("s.db", kThreeDays);
  Run("headcount export s.db --buckets >s.csv");
  for (const std::string command :
       {"ingest ''", "serve '' --listen 127.0.0.1:0", "import '' s.csv", "merge '' s.db", "merge new.db ''", "query ''",
        "info ''", "check ''", "export ''", "drop '' a", "prune '' --before 2024", "funnel '' a"})
    ExpectRefusal("timeout 60 headcount " + command, "the store's path is empty", "x\n");
  for (const std::string command : {"query s.csv", "info s.csv"})
    ExpectRefusal("headcount " + command, "into a store with headcount ingest");
}

TEST_F(StoreCommands, ARangeWithOnlyAnEndIsWarnedOfPruning) {
  Ingest("s.db", kThreeDays);
  Run("headcount prune s.db --before 2024-03-02");
  const Outcome outcome = Run("headcount query s.db --to 2024-03-03");
  EXPECT_EQ(outcome.out, "2\n");
  EXPECT_THAT(outcome.err, testing::HasSubstr("starts before 2024-03-02T00:00:00Z, and the store was pruned"));
  EXPECT_EQ(Run("headcount query s.db").err, "");
}

TEST_F(StoreCommands, AStoreThatIsCutShortCanBeSalvaged) {
  Ingest("s.db", kThreeDays);
  const Outcome outcome =
      Run("seq 100000 | headcount ingest s.db --precision 14 && truncate -s -4096 s.db && "
          "headcount merge --salvage new.db s.db >/dev/null && headcount query new.db --streams a");
  EXPECT_EQ(outcome.out, "5\n") << outcome.err;
}

TEST_F(StoreCommands, ADamagedHeaderDoesNotStopQueriesOfLaterTimes) {
  Ingest("s.db", kThreeDays);
  internal::Store::Open(folder_ / "s.db")
      ->database()
      .RunScript("UPDATE runs SET cells = 99 WHERE block = (SELECT min(block) FROM runs WHERE level = 0)");
  EXPECT_EQ(Run("headcount query s.db").status, 1);
  EXPECT_EQ(Run("headcount query s.db --from 2024-03-02").out, "3\n");
  EXPECT_EQ(Run("headcount query s.db --from 2024-03-02T00:00:30").out, "3\n");
  EXPECT_EQ(Run("headcount query s.db --from 2024-03-05").out, "0\n");
}

}  // namespace
}  // namespace headcount::test
