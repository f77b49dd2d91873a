// Tests --hash, `export --as` and `import --as` by running the program.
#include <headcount/image.h>

#include "tests/support/engine_support.h"
#include "tests/support/program.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

const std::string kIngestClicks = " $ROOT/examples/clicks.csv --id user --time time --stream campaign ";

void ExpectAWorkingStore(const std::string& system, const std::string& numbers) {
  const TempFolder folder;
  const auto run = [&](const std::string& command) {
    const Outcome outcome = ShellIn(folder, command);
    EXPECT_EQ(outcome.status, 0) << command;
    EXPECT_THAT(outcome.err, testing::Not(HasSubstr("warning"))) << command;
    return outcome.out;
  };
  const std::string hash = "--hash " + system + " --numbers " + numbers;
  for (const std::string& flags : {hash, "--hash " + system, std::string()})
    run(("headcount ingest s.db" + kIngestClicks).append(flags));
  run("headcount merge copy.db s.db && headcount check copy.db && headcount ingest plain.db" + kIngestClicks);
  EXPECT_THAT(run("headcount info copy.db --output csv"), HasSubstr("," + system + "," + numbers + ","));
  const std::string reports =
      "; headcount query $S --every 1h --by-stream --cumulative; headcount overlap $S 'shoes/*' bikes";
  EXPECT_EQ(run("S=copy.db" + reports), run("S=plain.db" + reports));
  const auto round_trip = [&](const std::string& as) {
    run("rm -f back.db; headcount export s.db --buckets --as " + as + " | headcount import back.db --as " + as + " " +
        hash);
    EXPECT_EQ(run("headcount export back.db --buckets --as " + as), run("headcount export s.db --buckets --as " + as));
  };
  round_trip(system);
  round_trip("native");
}

TEST(OtherHashes, AStoreRemembersItsHashAndEveryReportWorks) {
  ExpectAWorkingStore("redis", "text");
  ExpectAWorkingStore("postgres", "integer");
  ExpectAWorkingStore("postgres", "text");
  ExpectAWorkingStore("datasketches", "bigint");
}

TEST(OtherHashes, EveryWayOfAddingToAnEngineGivesTheSketch) {
  for (const Hash hash : {Hash::kRedis, Hash::kPostgresInteger, Hash::kDataSketches}) {
    std::vector<int> ids(3000);
    std::iota(ids.begin(), ids.end(), -1500);
    std::vector<std::string> texts(600);  // Half of the IDs are empty, and two of the systems ignore empty IDs.
    for (size_t i = 0; i < texts.size(); i += 2) texts[i] = "u" + std::to_string(i);
    Engine engine({.hash = hash});
    Writer writer = engine.NewWriter();
    const StreamId one = engine.Stream("one");
    for (const int id : ids) writer.Add(one, kStart, id);
    writer.Add(engine.Stream("run"), kStart, ids);
    writer.Add(std::vector(ids.size(), engine.Stream("mixed")), std::vector(ids.size(), kStart), ids);
    writer.Add(std::vector(texts.size(), engine.Stream("texts")), std::vector(texts.size(), kStart), texts);
    writer.Add(engine.Stream("blank"), kStart, "");
    engine.Flush();
    for (const char* stream : {"one", "run", "mixed"})
      EXPECT_EQ(engine.Union({.streams = {stream}}), SketchOf(ids, {.hash = hash})) << stream;
    EXPECT_EQ(engine.Union({.streams = {"texts"}}), SketchOf(texts, {.hash = hash}));
    EXPECT_EQ(engine.Streams().size(), hash == Hash::kRedis ? 5U : 4U);
    EXPECT_THROW(engine.Merge(one, kStart, SketchOf(1, {.precision = 16})), Error);
  }
}

TEST(OtherHashes, ABareImageIsBytesOrHexadecimal) {
  const std::string image = ToImage(SketchOf(Sequence(5), {.hash = Hash::kRedis}));
  for (const std::string filter :
       {"cat", "(cat; echo)", "gzip", "od -An -v -tx1", R"sh((printf '\\x'; od -An -v -tx1 | tr -d ' \n'; echo))sh"}) {
    const TempFolder folder;
    EXPECT_EQ(ShellIn(folder,
                      filter + " | headcount import s.db --as redis --bucket 1d --stream-name web --at '2024-03-02 "
                               "00:30' --tz Europe/Berlin"
                               " && headcount query s.db --by-stream --output csv | tail -1",
                      image)
                  .out,
              "2024-03-01T00:00:00Z,2024-03-02T00:00:00Z,web,5,5,5\n")
        << filter;
  }
}

TEST(OtherHashes, RowsFollowTheZoneAndAFoldIsReported) {
  const TempFolder folder;
  const Outcome outcome = ShellIn(
      folder,
      "headcount import s.db --as datasketches --numbers text --tz Europe/Berlin && headcount query s.db --output csv",
      "stream,from,to,sketch\nweb,2024-03-01 10:00,2024-03-01 10:01,0201070e03080100cbd7c204\n");
  EXPECT_THAT(outcome.out, HasSubstr("2024-03-01T09:00:00Z,2024-03-01T09:01:00Z,1,"));
  EXPECT_THAT(outcome.err, HasSubstr("precision 14 were folded to the store's 12"));
}

TEST(OtherHashes, WhatDoesNotFitIsRefusedAndChangesNothing) {
  const TempFolder folder;
  EXPECT_THAT(ShellIn(folder, "headcount ingest pg.db" + kIngestClicks +
                                  "--hash postgres --numbers bigint; headcount ingest plain.db" + kIngestClicks)
                  .err,
              testing::Not(HasSubstr("warning")));
  const auto state = [&] {
    return ShellIn(folder, "ls; headcount export pg.db --buckets; headcount export plain.db --buckets").out;
  };
  const std::string before = state();
  const std::string good = "stream,from,to,sketch\nnew,2024-03-01,2024-03-01,138b7f0041\n";
  for (const auto& [command, input, status, cause] :
       std::initializer_list<std::tuple<std::string, std::string, int, std::string>>{
           {"export plain.db --as redis", "", 1,
            "cannot be converted; count the events again, into a store created with --hash redis"},
           {"export pg.db --as datasketches", "", 1, "whose hash is postgres"},
           {"import plain.db --as postgres", good, 1, "whose hash is xxh3"},
           {"import new.db --as postgres --hash redis", good, 1, "whose hash is redis"},
           {"import pg.db --as postgres --numbers text", good, 1,
            "created with hash postgres-bigint, not postgres-text"},
           {"import pg.db --as postgres", good + "x,2024-03-01,2024-03-02,138b7f0041\n", 1, "line 3: the row from"},
           {"import pg.db --as postgres", good + "x,2024-03-01,2024-03-01,148b7f00\n", 1,
            "line 3: the sketch is not a usable postgresql-hll value"},
           {"import new.db --as postgres", good, 2, "needs --numbers"},
           {"ingest new.db --hash datasketches", "1\n", 2, "needs --numbers"},
           {"serve new.db --hash postgres --listen 127.0.0.1:0", "", 2, "needs --numbers"},
           {"import new.db --as postgres --numbers bigint", good + "x,2024-03-01,2024-03-01,118c7f\n", 1,
            "does not fold; use a store created with --precision 12"},
           {"import pg.db --as postgres", ToImage(SketchOf(Sequence(300), {.hash = Hash::kDataSketches})), 1,
            "a bare image needs"},
           {"import pg.db --as postgres", "118b7f", 1, "a bare image needs"},
           {"import pg.db", good, 1, "name another system's format with --as"},
           {"import pg.db --as postgres", good + "x,2024-03-01,2024-03-01,\n", 1, "line 3: the row has no sketch"},
           {"import new.db --as postgres --numbers bigint --precision 12 --at 2024 --stream-name x",
            "\x13\x8b\x7f\x01\x0a", 1, "does not fold"},
           {"import new.db --as redis --at 2024", "", 2, "both --stream-name and --at"},
           {"import new.db --as redis --at 2024 --stream-name x", "", 1,
            "standard input: the sketch is not a usable Redis"},
           {"merge plain.db pg.db", "", 1, "--hash postgres --numbers bigint"},
           {"ingest pg.db --hash xxh3", "a\n", 1, "created with hash postgres-bigint, not xxh3"},
           {"count --hash redis --precision 12", "", 2, "choose 14"},
           {"count --hash redis --numbers integer", "", 2, "takes numbers as text"},
           {"count --numbers text", "", 2, "needs --hash"}}) {
    const Outcome outcome = ShellIn(folder, "headcount " + command, input);
    EXPECT_EQ(outcome.status, status) << command;
    EXPECT_THAT(outcome.err, HasSubstr(cause)) << command;
  }
  EXPECT_EQ(state(), before);
}

}  // namespace
}  // namespace headcount::test
