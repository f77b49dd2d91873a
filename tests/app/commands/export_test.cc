// Tests that an export is safe to open, and that an import restores all that it holds.
#include "tasks/common/exported_names.h"
#include "tests/support/store_commands.h"
#include "tests/support/support.h"
#include "util/text.h"

namespace headcount::test {
namespace {

using Exporting = StoreCommands;
using testing::HasSubstr;

TEST(ExportedNames, EveryNameComesBackAndNeedsNoFurtherEscaping) {
  constexpr std::string_view kAlphabet =
      "\\\\xx{3d}=+-@; \t\n\x1b\xc2\x9b\xff"
      "5";
  Random random(1);
  for (int i = 0; i < 20'000; ++i) {
    std::string name(random() % 9, ' ');
    for (char& c : name) c = kAlphabet[random() % kAlphabet.size()];
    const std::string text = tasks::EscapeName(name);
    ASSERT_EQ(tasks::UnescapeName(text), name);
    ASSERT_EQ(text.find_first_of("\t\n\x1b\xff"), std::string::npos);
    for (const std::string& cell : SplitAt(text, ';')) ASSERT_FALSE(IsFormula(cell)) << text;
  }
  for (const char* plain : {"shoes/red", "-", "-5", "a=b", "C:\\x", "\\x16\\x03", "é"})
    EXPECT_EQ(tasks::EscapeName(plain), plain);
}

TEST_F(Exporting, NamesAreEscapedAndRestored) {
  for (const std::string format : {"native", "redis"}) {
    Run("rm -f *.db; hash=" + std::string(format == "redis" ? format : "xxh3") + R"(
      for name in '=x' 'a,"b"' ' pad ' '' $'two\r\nlines' $'\xff\x1b' '\x{1b}' 'a;@b' '\x16'; do
        echo 1 | headcount ingest s.db --hash $hash --stream-name "$name"
      done)");
    const std::string exported = "headcount export s.db --buckets --as " + format;
    EXPECT_EQ(Run(exported + " | sed 's/,20.*//; s/,from.*//'").out, R"(stream

" pad "
\x{3d}x
\x16
\x{5c}x{1b}
"a,""b"""
"a;\x{40}b"
two\x{0d}\x{0a}lines
\x{ff}\x{1b}
)");
    EXPECT_EQ(Run((exported + " --tz Asia/Kathmandu | gzip | headcount import copy.db --as ").append(format)).err,
              "9 buckets read, 9 merged, 0 refused\n");
    EXPECT_EQ(Run("headcount query copy.db --by-stream --output json").out,
              Run("headcount query s.db --by-stream --output json").out);
  }
}

// The release 06bbb6d wrote both files. They have names that it did not escape, a horizon and a coarse span.
TEST_F(Exporting, AnEarlierExportImportsAsItDid) {
  Run("cp $ROOT/tests/golden/store-06bbb6d.* . && chmod u+w *");
  EXPECT_EQ(Run("headcount import s.db store-06bbb6d.csv --bucket 1d --precision 6 && headcount check store-06bbb6d.db")
                .status,
            0);
  const std::string query = "headcount query --by-stream --every 1d --output json ";
  EXPECT_EQ(Run(query + "s.db").out, Run(query + "store-06bbb6d.db").out);
  EXPECT_THAT(Run(query + "s.db").out, testing::AllOf(HasSubstr(R"("a\\x41")"), HasSubstr(R"("=1+1")")));
}

TEST_F(Exporting, TheIdTypeTravels) {
  Ingest("ip.db", "2024-03-01,a,::1\n", "--id-type ip");
  Ingest("plain.db", "2024-03-01,a,::1\n");
  Run("headcount export ip.db --buckets | tee ip.csv | headcount import copy.db");
  Ingest("copy.db", "2024-03-01,a,0:0::1\n");
  EXPECT_EQ(Run("headcount query copy.db").out, "1\n");
  ExpectRefusal("headcount import plain.db ip.csv", "has id-type 'ip', and plain.db has auto");
  ExpectRefusal("sed 's/,ip,/,odd,/' ip.csv | headcount import new.db", "id-type 'odd' is not one of");
}

TEST_F(Exporting, AnImportMakesFarFewerWritesThanItHasRows) {
  Run("seq 30000 | awk '{ print 1709251200 + $1 % 100 * 60, int($1 / 100), $1 }' | "
      "headcount ingest s.db --delimiter space --no-header --time 1 --stream 2 --id 3; headcount export s.db --buckets "
      ">s.csv");
  // The shell's own counts include those of the children that it has waited for.
  const Outcome outcome =
      Run("headcount import copy.db s.csv; awk '/^sysc/ { sum += $2 } END { print sum }' /proc/$$/io; :");
  EXPECT_LT(std::stoi(outcome.out), 10'000);
  EXPECT_TRUE(Run("headcount export copy.db --buckets").out == ReadFile(folder_ / "s.csv"));
}

}  // namespace
}  // namespace headcount::test
