#include "app/console/safe_text.h"

#include "tests/support/support.h"

namespace headcount::test {
namespace {

TEST(SafeText, ATerminalGetsNoControls) {
  EXPECT_EQ(
      app::ForTerminal("é\x1b[2J\n\xff\xc2\x9b\xe2\x80\xae\xed\xa0\x80"),  // NOLINT(misc-misleading-bidirectional)
      R"(é\x1b[2J\x0a\xff\u009b\u202e\xed\xa0\x80)");
}

TEST(SafeText, ASpreadsheetGetsNoFormula) {
  EXPECT_EQ(app::ForCsv("=cmd()"), "'=cmd()");
  EXPECT_EQ(app::ForCsv("@x"), "'@x");
  EXPECT_EQ(app::ForCsv("-1+2"), "'-1+2");
  EXPECT_EQ(app::ForCsv(" +A1"), "' +A1");
  EXPECT_EQ(app::ForCsv("\t=1"), R"(\x09=1)");
  EXPECT_EQ(app::ForCsv("a;=1"), R"("a;'=1")");
  EXPECT_EQ(app::ForCsv("a,\"b\""), R"("a,""b""")");
  EXPECT_EQ(app::ForCsv("-5"), "-5");
}

TEST(SafeText, JsonStaysValid) { EXPECT_EQ(app::ForJson("é\"\\\n\xff"), R"("é\"\\\u000a\\xff")"); }

TEST(SafeText, NoTwoNamesGetTheSameLabel) {
  EXPECT_EQ(app::ForPrometheus("\x1b"), R"("\\x1b")");
  EXPECT_EQ(app::ForPrometheus(R"(\x1b)"), R"("\\x5cx1b")");
  EXPECT_EQ(app::ForPrometheus(R"(a\b)"), R"("a\\b")");
}

}  // namespace
}  // namespace headcount::test
