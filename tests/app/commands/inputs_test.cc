// Tests folders, archives and peek.
#include "tests/support/file_commands.h"

namespace headcount::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Inputs : public FileCommands {
 protected:
  // a.log and b.log have 17 clients between them.
  Inputs() { Make("head -20 $ROOT/examples/access.log >a.log; tail -n +21 $ROOT/examples/access.log >b.log"); }
};

TEST_F(Inputs, AFolderIsReadWithoutHiddenFilesMarkersOrLoops) {
  const Outcome outcome = Run(R"(mkdir -p d/day=1/_temporary d/.git; cp a.log d/_.log; gzip <b.log >d/day=1/b.gz
    for f in _SUCCESS .x.crc .git/y day=1/_temporary/z; do echo junk >d/$f; done; : >d/empty
    ln -s .. d/day=1/up; ln -s . d/here; headcount count d)");
  EXPECT_EQ(outcome.out, "17\n");
  EXPECT_EQ(outcome.err, "40 rows read, 40 counted, 0 skipped\n");
  EXPECT_THAT(Run("mkfifo d/pipe; headcount count d").err, HasSubstr("d/pipe was passed over"));
  const Outcome dangling = Run("ln -s gone.log d/link; headcount count d");
  EXPECT_EQ(dangling.status, 1);
  EXPECT_EQ(dangling.out, "");
  EXPECT_THAT(dangling.err, HasSubstr("d/link: cannot open it"));
}

TEST_F(Inputs, AFileOfAnotherKindIsNeverCountedInSilence) {
  Run("mkdir d; cp a.log b.log d; echo 'Logs of the shop' >d/README; echo '2024/03/01 10:00:00 [error] 7#7: *1 it "
      "failed' >d/error.log");
  for (const std::string command : {"headcount count d", "headcount count d --from 2020",
                                    "tar c d/a.log d/b.log d/README d/error.log | headcount count"}) {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.out, "17\n") << command;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("passed over 2 files"), HasSubstr("d/README"), HasSubstr("d/error.log")));
  }
  EXPECT_THAT(Run("headcount count d/*").err, HasSubstr("d/error.log: its lines look like a log"));
  EXPECT_EQ(Run("headcount count d/*.log d/README").status, 1);
  EXPECT_EQ(Run("headcount count d/a.log d/README").status, 1);
  EXPECT_EQ(Run("mkdir ids; seq 5 >ids/1; seq 9 >ids/2; headcount count ids 2>&1").out,
            "14 rows read, 14 counted, 0 skipped\n9\n");
}

TEST_F(Inputs, OnlyWorkFoldersArePassedOverForTheirUnderscore) {
  EXPECT_EQ(
      Run(R"(mkdir -p d/_ d/_default d/_checkpoints; cp a.log d/_; cp b.log d/_default; echo {} >d/_checkpoints/0.json
    headcount count d 2>&1; tar c d | headcount count)")
          .out,
      "40 rows read, 40 counted, 0 skipped\n17\n17\n");
}

TEST_F(Inputs, AStrayFileInAFolderIsPassedOverWhateverTheFlags) {
  Run(R"(mkdir logs tables; cp a.log b.log logs; printf '1,a\n2,b\n' >tables/part-0.csv
    echo 'Export of March' | tee logs/README >tables/README
    seq -f '2024/03/01 10:00:00 [error] 7#7: *%g it failed, client: 192.0.2.1, server: _' 5 >logs/error.log)");
  for (const auto& [words, count] : {std::pair("logs", "17\n"),
                                     {"logs --id client", "17\n"},
                                     {"logs --log-format '%h %l %u %t'", "17\n"},
                                     {"tables --no-header --id 1", "2\n"}}) {
    const Outcome outcome = Run(std::string("headcount count ") + words);
    EXPECT_EQ(outcome.out, count) << words;
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("passed over"), HasSubstr("/README"))) << words;
  }
}

TEST_F(Inputs, EveryKindOfArchiveIsReadFromAFileOrAPipeAndChecked) {
  for (const std::string pack :
       {"xz -c a.log b.log", "bzip2 -c a.log b.log", "{ lz4 -c a.log; lz4 -c b.log; }", "zip -q - a.log b.log | cat",
        "{ zip -q0 z a.log b.log; cat z.zip; }", "tar cz a.log b.log", "tar cJ a.log b.log",
        "{ gzip -kf a.log; zip -q in b.log; tar cj a.log.gz in.zip; }"}) {
    ASSERT_EQ(Run(pack + " >packed").status, 0) << pack;
    EXPECT_EQ(Run("headcount count packed && cat packed | headcount count").out, "17\n17\n") << pack;
    const std::string whole = ReadFile(folder_ / "packed");
    std::string flipped = whole;
    flipped[whole.size() / 4] ^= 1;
    for (const std::string& damaged : {flipped, whole.substr(0, whole.size() - 3), whole.substr(0, whole.size() / 3)}) {
      std::ofstream(folder_ / "packed", std::ios::binary) << damaged;
      EXPECT_EQ(Run("headcount count packed").status, 1) << pack << " " << damaged.size();
    }
  }
  EXPECT_EQ(Run("for z in xz bzip2 lz4; do $z </dev/null | headcount count; done").out, "0\n0\n0\n");
  ExpectRefusal("zip -qP secret locked a.log; headcount count locked.zip", "locked.zip: a.log: it is encrypted");
  ExpectRefusal("tar c a.log b.log | head -c 1500 | headcount count",
                "standard input: a.log: the tar data is cut short");
}

TEST_F(Inputs, AnArchiveThatMayNeverEndIsRefused) {
  ExpectRefusal("cp a.log 0.zip; for i in 1 2 3 4; do zip -q $i.zip $((i - 1)).zip; done; headcount count 4.zip",
                "nested over 3 deep");
  ExpectRefusal("gzip <a.log | xz | bzip2 | headcount count", "compressed over twice");
  // Joined streams stand for 100 GiB here.
  ExpectRefusal(
      R"(head -c 1000000 /dev/zero | tr '\0' a | sed 's/$/\n/' | bzip2 >one; cat $(printf 'one %.0s' {1..1000}) >many
    cat $(printf 'many %.0s' {1..100}) | gzip >bomb; headcount count bomb --format lines)",
      "over 2000 times its size");
}

TEST_F(Inputs, ADoubtIsToldOnceAndNamesTheFlagThatMendsIt) {
  for (const auto& [make, flags, advice, mended, count] : std::vector<std::array<std::string, 5>>{
           {"cp $ROOT/examples/proxied.log f", "", "--id forwarded:first", "--id forwarded:first", "5"},
           {R"(for i in {1..8}; do echo "{\"ip\": \"10.0.0.1\", \"X-Real-IP\": \"192.0.2.$i\"}"; done >f)", "--id ip",
            "--id X-Real-IP:first", "--id X-Real-IP:first", "8"},
           {"{ echo peer,n; for i in {1..8}; do echo [2001:db8::1]:$i,1; done; } >f", "--id peer", "--id peer:noport",
            "--id peer:noport", "1"},
           {"seq -f 192.0.2.1:%g 8 >f", "", "--format lines --id 1:noport", "--format lines --id 1:noport", "1"},
           {"cp $ROOT/examples/proxied.jsonl f", "--id forwarded_for", "--id forwarded_for:first",
            "--id forwarded_for:first", "5"},
           {"seq -f 'u^%g^x' 8 >f", "", "name one with --id", "--no-header --id 1", "1"},
           {"seq -f 'user=al n=%g' 8 >f", "", "name one with --id", "--id user", "1"},
           {"seq -f '2024-03-01 10:00:0%g login by al' 8 >f", "", "--pattern", "--pattern 'by (?P<client>.*)'", "1"},
           {R"({ echo 'id,t,n'; echo 'a,"x,1'; seq -f '%g,y,1' 30; echo 'b,z",1'; } >f)", "--id id", "--quoting none",
            "--id id --quoting none", "32"}}) {
    Run(make);
    const std::string err = Run("headcount count f f " + flags).err;
    EXPECT_THAT(err, HasSubstr(advice)) << make;
    EXPECT_EQ(err.find("warning"), err.rfind("warning")) << err;
    const Outcome outcome = Run("headcount count f " + mended);
    EXPECT_EQ(outcome.out, count + "\n") << make;
    EXPECT_THAT(outcome.err, Not(HasSubstr("warning"))) << make;
  }
}

TEST_F(Inputs, WhereAppliesInEveryCommandThatReadsEvents) {
  for (const std::string command : {"count", "ingest s.db", "compare", "watch --window 1d"}) {
    EXPECT_THAT(
        Run("headcount " + command + " $ROOT/examples/proxied.log --id client --where 'client=*.1' --where status=2*")
            .err,
        testing::ContainsRegex("7 rows read, [1-6] counted, 0 skipped, [1-6] filtered"))
        << command;
  }
}

TEST_F(Inputs, PeekShowsEachLayerAndACommandThatWorks) {
  Run(R"(printf '2024-03-01T10:00:00Z stdout F {"who": {"user": "%s"}, "n": 5}\n' é b é | iconv -f utf-8 -t utf-16 >'a b'; tar cz 'a b' >t)");
  EXPECT_EQ(
      Run("headcount peek t --output json").out,
      R"({"file": "t/a b", "compression": "gzip, tar", "encoding": "UTF-16LE", "wrapper": "cri", "format": "json", "fields": [)"
      R"({"name": "who.user", "values": ["é", "b"]}, {"name": "n", "values": ["5"]}, {"name": "time", "values": ["2024-03-01T10:00:00Z"]}, )"
      R"({"name": "stream", "values": ["stdout"]}], "command": "headcount count t --id who.user --time time", )"
      R"("other_ids": [], "other_times": []})"
      "\n");
  Run(R"(printf '2024-03-01,a\n2024-03-02,b\n2024-03-02,c\n' >"it's"; seq 4 >ids)");
  for (const auto& [words, count] : {std::pair("\"it's\"", "3\n"),
                                     {"ids", "4\n"},
                                     {"$ROOT/examples/proxied.log", "5\n"},
                                     {"$ROOT/examples/clicks.csv --where 'campaign=shoes/*'", "10\n"}})
    EXPECT_EQ(Run(std::string("eval \"$(headcount peek ") + words + " | tail -1)\"").out, count) << words;
  EXPECT_EQ(Run(": | headcount peek -").status, 0);
  const Outcome wide =
      Run(R"(seq 40000 | sed 's/.*/"k&":1/' | paste -sd, | sed 's/.*/{&}/' | headcount peek - | grep -c ^k)");
  EXPECT_EQ(wide.out, "156\n");
  EXPECT_THAT(wide.err, testing::HasSubstr("only its first 156 fields are shown"));
  ExpectRefusal("headcount peek none", "none: cannot open it");
}

}  // namespace
}  // namespace headcount::test
