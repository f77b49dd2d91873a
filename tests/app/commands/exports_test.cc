// Tests the folders and archives that other programs export.
#include "tests/support/file_commands.h"

namespace headcount::test {
namespace {

class Exports : public FileCommands {};

TEST_F(Exports, ALakeTableIsRefusedHoweverItsFilesAreNamed) {
  for (const auto& [log, kind] : {std::pair<std::string, std::string>("_delta_log/00000.json", "a Delta Lake"),
                                  {"metadata/v2.metadata.json", "an Iceberg"},
                                  {".hoodie/hoodie.properties", "a Hudi"}}) {
    Make("LOG=w/t/" + log +
         "; rm -rf w; mkdir -p w/t/data/day=1 $(dirname $LOG); echo {} >$LOG;"
         "seq 9 >w/t/data/day=1/a.parquet; seq 5 >w/t/data/day=1/b.parquet");
    for (const std::string command :
         {"headcount count w", "headcount count w/t", "headcount ingest s.db w/t/data", "headcount count w/t/data/*/*",
          "cd w/t/data; headcount count .", "tar c w | headcount count"}) {
      ExpectRefusal(
          command,
          kind + " table, whose files still hold the rows that were deleted or replaced; pass a live scan from Python");
    }
  }
  ExpectOutput("mkdir -p d/metadata; seq 3 >d/metadata/a; headcount count d", "3");
}

TEST_F(Exports, SideFilesArePassedOver) {
  Make(R"(mkdir d; printf 'user,n\na,1\nb,1\n' | gzip >d/0000_part_00.gz; printf 'user,n\nc,1\n' >d/0001_part_00
    echo '{"entries": [{"url": "s3://b/0000_part_00.gz"}]}' >d/manifest; printf '\0\1\2\3' >d/part.crc32; tar cf d.tar d)");
  for (const std::string input : {"d", "d.tar"}) ExpectCount(input + " --id user", 3);
  ExpectRefusal("headcount count d --id usr", "no field 'usr'");
  Make(
      R"(mkdir rs ids; seq -f '%.0f|x' 50 >rs/0000_part_00; printf '{\n  "entries": [{"url": "a"}\n  ]\n}\n' | tee rs/manifest >ids/manifest
    seq 50 >ids/a.txt; printf 'Export of users\nMade today\n' | tee rs/notes >ids/README.txt; (cd ids; md5sum a.txt >MD5SUMS))");
  ExpectCount("rs --id 1 --no-header --delimiter '|'", 50);
  ExpectCount("ids", 50);
}

TEST_F(Exports, AFieldThatOnlySomeFilesHaveIsEmptyInTheOthers) {
  Make(R"(mkdir d; printf 'user,n\na,1\nb,1\n' >d/1; printf 'user,n,site\nc,1,x\n' >d/2; echo '{"user": "d"}' >d/3)");
  const std::string rows = " --by-stream --output csv | rev | cut -d, -f1,4 | rev | sed 1d | xargs";
  ExpectOutput("headcount count d --id user --stream site" + rows, ",3 x,1");
  ExpectOutput("headcount ingest s.db d --id user --stream site && headcount query s.db" + rows, ",3 x,1");
  ExpectCount("d --id user --where site!=x", 3);
  ExpectRefusal("headcount ingest t.db d --id user --stream city", "no field 'city'");
  ExpectOutput("ls", "d\ns.db");
  ExpectRefusal("printf 'user_id,n\\ne,1\\n' >d/4; headcount count d --id user", "name both, as in 'user|user_id'");
}

TEST_F(Exports, PartitionFoldersAreFieldsOfEveryFormat) {
  Make(R"(mkdir -p w/day=2024-03-0{1,2}/_site=a%2Fb; printf 'user,n\na,1\nb,1\n' >w/day=2024-03-01/_site=a%2Fb/p.csv
    echo '{"user": "a"}' >w/day=2024-03-02/_site=a%2Fb/p.json)");
  ExpectOutput("headcount count w --id user --time day --where _site=a/b --every 1d --output csv | cut -d, -f3 | xargs",
               "distinct 2 1");
  Make("mkdir -p ids/day=1; seq 5 >ids/day=1/list; request 192.0.2.1 >w/day=2024-03-02/a.log");
  ExpectOutput("headcount ingest s.db ids && headcount query s.db", "5");
  for (const std::string file : {"ids --format lines", "w/*/a.log", "w/*/*/p.json", "w/*/*/p.csv"})
    ExpectCount(file + " --id day", 1);
}

TEST_F(Exports, JoinedStreamsAreReadToTheirEndOrRefused) {
  for (const std::string tool : {"gzip", "xz", "bzip2", "lz4"}) {
    Make("Z=" + tool + "; seq 500 | $Z >a; seq 501 600 | $Z >b; : | $Z >empty");
    ExpectOutput("cat empty a empty b | headcount count", "600");
    ExpectRefusal("{ cat a; printf X; tail -c +2 b; } >damaged; headcount count damaged", "damaged: ");
    ExpectRefusal("{ cat a; head -c 9 b; } >cut; headcount count cut", "cut: ");
  }
}

TEST_F(Exports, AZipKeepsNamesThatAreNotAscii) {
  Make(R"(python3 -c '
import zipfile
with zipfile.ZipFile("a.zip", "w") as z:
    for name, id in {"a": 1, "_temporary/b": 2, ".old": 3}.items():
        z.writestr("données/city=München/" + name, f"user,n\n{id},1\n")')");
  ExpectOutput("headcount count a.zip --id user --stream city --by-stream --output csv | sed 1d", "München,1,1,1");
}

TEST_F(Exports, WhatCannotBeReadIsRefusedByName) {
  Make(R"(seq 2 >a; seq 3 4 >b; tar c --format ustar a b >whole.tar; head -c 1024 whole.tar >cut.tar
    printf 'ORC\x0a\x06\x12\x04\0\0' >o; printf 'Obj\x01\x04\x16avro.schema\0' >v; printf '\0\0\0\x08\0\0\0\x0a\x08\x1c1\n2\n3\n4\n' >p.snappy
    seq 999 >c; zip -q c.zip c; python3 -c '
data = bytearray(open("c.zip", "rb").read())
data[8] = data[data.rfind(b"PK\1\2") + 10] = 9
open("c.zip", "wb").write(data)')");
  for (const auto& [file, cause] : {std::pair<std::string, std::string>("o", "ORC"),
                                    {"v", "Avro"},
                                    {"p.snappy", "Snappy"},
                                    {"c.zip", "unzip it first"},
                                    {"cut.tar", "cut"}})
    ExpectRefusal("cp " + file + " x" + (file == "p.snappy" ? ".snappy" : "") +
                      "; headcount count x*; status=$?; rm x*; exit $status",
                  cause);
}

TEST_F(Exports, NulsThatAPowerCutLeftInALogCostNoLine) {
  Make(
      "{ request 192.0.2.1; head -c 3000 /dev/zero; request 192.0.2.2; } >a; { head -c 70000 /dev/zero; request "
      "192.0.2.3; } >b");
  ExpectOutput("headcount ingest s.db a b --strict && headcount query s.db", "3");
}

TEST_F(Exports, ADateIsInTheZoneOfTheReport) {
  Make(R"(printf 'id,t\na,2024-03-01\n' >f)");
  const std::string count = "headcount count f --id id --time t --every 1d --tz America/New_York --output csv";
  ExpectOutput(count + " | tail -1 | cut -c1-10", "2024-03-01");
  ExpectOutput(count + " --input-tz UTC | tail -1 | cut -c1-10", "2024-02-29");
}

TEST_F(Exports, SyslogWithoutAYearTakesThatOfItsFile) {
  Make(
      R"(printf '%s 09:00:00 web app[1]: user=a x=1\n' 'Dec 31' 'Jan  2' >f; touch -d 2021-01-03 f; gzip -k f; touch -r f f.gz; tar cf f.tar f)");
  for (const std::string file : {"f", "f.gz", "f.tar"}) {
    ExpectOutput("headcount count " + file + " --id user --time time --every 1y --output csv | cut -c1-4 | xargs",
                 "from 2020 2021");
  }
}

TEST_F(Exports, PeekPrefersAnIdThatRepeatsAndTheEventsOwnTime) {
  Make(R"(for i in {1..200}; do
    printf '{"id": "e%d", "loaded_at": "2024-03-05T00:00:00Z", "created_at": "2024-03-01T10:%02d:00Z", "actor": {"id": %d}, ' $i $((i % 60)) $((i % 70))
    if ((i % 9)); then echo '"payload": {}}'; else echo "\"payload\": {\"issue\": {\"user\": {\"id\": $i}}}}"; fi
  done >f)");
  EXPECT_THAT(Run("headcount peek f").out, testing::HasSubstr("Other likely times: loaded_at\n"));
  ExpectOutput("headcount peek f | tail -1", "  headcount count f --id actor.id --time created_at");
  EXPECT_THAT(Run("headcount peek f --output json").out, testing::ContainsRegex(R"("other_ids": [^]]*"id")"));
}

}  // namespace
}  // namespace headcount::test
