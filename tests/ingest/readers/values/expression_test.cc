// Tests field expressions and conditions.
#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

// Returns the value of `steps` applied to `value`, or an empty string if the row has no ID.
std::string Stepped(const std::string& value, const std::string& steps) {
  const Recording read =
      ReadAll("f\tother\n" + value + "\tx\n", {.id = "f" + steps, .format = "tsv", .quoting = readers::Quoting::kNone});
  return read.error + Joined(read.ids());
}

TEST(Steps, TakeAValueApart) {
  for (const auto& [value, steps, expected] :
       std::vector<std::array<std::string, 3>>{{"/p?xuid=1&uid=a%2Fb+%zz%4#top", ":query(uid)", "a/b+%zz%4"},
                                               {"to=/a?uid=1&uid=2", ":query(uid)", "2"},
                                               {"GET /p;s=1?a%5B%5D=7 HTTP/1.1", ":query(a[])", "7"},
                                               {"/uid", ":query(uid)", ""},
                                               {"xvid=1;+vid=\"a=b\"; z=1", ":cookie(vid)", "a=b"},
                                               {"a=1;%20vid=c", ":cookie(vid)", "c"},
                                               {R"({"a": {"b.c": [1, "\u00e9"]}})", ":json(a.b.c.1)", "é"},
                                               {R"({"a": 18446744073709551615})", ":json(a)", "18446744073709551615"},
                                               {R"({"a": {"b": 1}})", ":json(a)", ""},
                                               {R"({"a": 1)", ":json(a)", ""},
                                               {"k=(a,b|c)", R"(:match(\(([^)]*)\)))", "a,b|c"},
                                               {"ab12", ":match([[:digit:]]+)", "12"},
                                               {"a%20,%20b,+c+", ":first", "a"},
                                               {"a%20,%20b,+c+", ":last", "c"},
                                               {"192.0.2.1:80", ":noport", "192.0.2.1"},
                                               {"a.org:80", ":noport", "a.org"},
                                               {"[2001:db8::1]:80", ":noport", "2001:db8::1"},
                                               {"[::1]", ":noport", "::1"},
                                               {"2001:db8::1", ":noport", "2001:db8::1"},
                                               {"2001:db8::1:80", ":noport", "2001:db8::1"},
                                               {"1:2:3:4:5:6:7:8", ":noport", "1:2:3:4:5:6:7:8"},
                                               {"/?to=%7B%22u%22%3A%22%C3%89A%22%7D", ":query(to):json(u):lower", "Éa"},
                                               {"None", ":lower", ""}}) {
    EXPECT_EQ(Stepped(value, steps), expected) << value << " " << steps;
  }
  EXPECT_THAT(Stepped("a", ":upper"), HasSubstr("the steps are: :query(NAME)"));
  EXPECT_THAT(Stepped("a", ":match(*)"), HasSubstr("is not valid"));
  EXPECT_THAT(Stepped("a", ":json(" + std::string(5000, '.') + ")"), HasSubstr("over 64 levels"));
  const std::string deep = "f\n" + std::string(100'000, '[') + std::string(100'000, ']');
  EXPECT_THAT(Record(deep, {.id = "f:json(0.0)", .format = "csv"}).findings(), ElementsAre("no ID x1 @2"));
}

TEST(Expressions, AColumnWithTheWholeNameWins) {
  const std::string table = "a,b,a|b,a:lower,\"a,b\",og:title\nA,B,1,2,3,T\n";
  for (const auto& [field, id] :
       {std::pair("a|b", "1"), {"a:lower", "2"}, {"a,b", "3"}, {"b,a", "B/A"}, {"og:title:lower", "t"}})
    EXPECT_THAT(ReadAll(table, {.id = field}).ids(), ElementsAre(id));
  EXPECT_THAT(ReadAll(R"({"a": "A", "a:lower": 2})", {.id = "a:lower"}).ids(), ElementsAre("2"));
}

TEST(Expressions, AlternativesAndSeveralValues) {
  const std::string table = "a,b,d,t\nx/%,y,2010-12-01,01:00\nNULL,7.0,2010-12-01,\n,-,2010-12-01,02:00\n";
  EXPECT_THAT(ReadAll(table, {.id = "a|b", .time = "d,t"}).events,
              ElementsAre(ReadEvent{"x/%", kDec1 + kHour}, ReadEvent{"7", kDec1}));
  const Recording joined = ReadAll(table, {.id = "a,b"});
  EXPECT_THAT(joined.ids(), ElementsAre("x%2F%25/y", "/7"));
  EXPECT_THAT(joined.findings(), ElementsAre("no ID x1 @4"));
  EXPECT_THAT(ReadAll(table, {.id = "c|b"}).tally.warnings, ElementsAre(HasSubstr("no field 'c'")));
  EXPECT_THAT(ReadAll(table, {.id = "c|e"}).error, HasSubstr("no field 'c'; the fields are"));
}

TEST(Where, HasEveryOperator) {
  const std::string table = "id,v\na,200\nb,304\nc,Bot 2\nd,NULL\ne,9007199254740993\nf,-1.5\ng,\"x,*\"\n";
  for (const auto& [condition, ids] :
       std::vector<std::pair<std::string, std::string>>{{"v=2*,304", "ab"},
                                                        {"v!=2*,304", "cdefg"},
                                                        {"v=", "d"},
                                                        {"v!=", "abcefg"},
                                                        {R"(v=x\,\*)", "g"},
                                                        {"v~(?i)bot|^3", "bc"},
                                                        {"v!~[0-9x]", "d"},
                                                        {"v=NULL", "d"},
                                                        {"v!=NULL", "abcefg"},
                                                        {"v<200", "f"},
                                                        {"v <= 200", "af"},
                                                        {"v>9007199254740992", "e"},
                                                        {"v>=-1.5e0", "abef"},
                                                        {"v:match((=|t) (.)):lower = t", "c"}}) {
    const Recording read = ReadAll(table, {.id = "id", .where = {condition}});
    EXPECT_EQ(read.error + Joined(read.ids(), ""), ids) << condition;
    EXPECT_EQ(read.tally.filtered, 7 - ids.size());
    EXPECT_EQ(read.tally.skipped(), 0U);
  }
  EXPECT_THAT(ReadAll(table, {.id = "id", .where = {"v>0", "id!=a"}}).ids(), ElementsAre("b", "e"));
  for (const std::string wrong : {"v", "=1", "v==1", "v=~a", "v>x", "v!<1", "v~(", "w=1"})
    EXPECT_NE(ReadAll(table, {.id = "id", .where = {wrong}}).error, "") << wrong;
}

TEST(Where, WorksInEveryKindOfFormat) {
  EXPECT_THAT(ReadAll("al\nbo\n", {.where = {"1=a*"}}).ids(), ElementsAre("al"));
  EXPECT_THAT(ReadAll("#Fields: c-ip sc-status\na 200\nb 404\n", {.where = {"status<400"}}).ids(), ElementsAre("a"));
  EXPECT_THAT(ReadAll("id  n\na   1\nb   2\n", {.id = "id", .where = {"n=2"}}).ids(), ElementsAre("b"));
  EXPECT_THAT(ReadAll("12345678", {.where = {"1=1"}, .format = "u64"}).error, HasSubstr("no fields"));
  const std::string json = "{\"u\": \"\\u0061\", \"k\": {\"bot\": true}}\n{\"u\": \"\\u0062\"}\n";
  EXPECT_THAT(ReadAll(json, {.id = "u", .where = {"k.bot!=true"}}).ids(), ElementsAre("b"));
  EXPECT_THAT(ReadAll(json, {.id = "u", .where = {"test!=true"}}).tally.warnings,
              ElementsAre(HasSubstr("no field 'test'")));
  EXPECT_THAT(ReadAll(json, {.id = "u", .where = {"test=true"}}).error, HasSubstr("no field 'test'"));
}

TEST(Where, ComparesValuesAsTheyAreWritten) {
  const std::string table = "id,v\na,NA\nb,\nc,10\nd,10.0\ne,010\nf,True\ng,TRUE\nh,'x'\ni,A AND B\nj,\"x, y\"\n";
  for (const auto& [condition, ids] : std::vector<std::pair<std::string, std::string>>{{"v=NA", "a"},
                                                                                       {"v=", "ab"},
                                                                                       {"v=10", "cd"},
                                                                                       {"v=10.0", "cd"},
                                                                                       {"v=010", "e"},
                                                                                       {"v=true", "fg"},
                                                                                       {"v!=True", "abcdehij"},
                                                                                       {R"(v=\'x')", "h"},
                                                                                       {R"(v=A \AND B)", "i"},
                                                                                       {R"(v=x\, y)", "j"}}) {
    const Recording read = ReadAll(table, {.id = "id", .where = {condition}});
    EXPECT_EQ(read.error + Joined(read.ids(), ""), ids) << condition;
  }
  EXPECT_THAT(
      ReadAll(R"([{"u":1,"isRobot":true},{"u":2,"isRobot":false}])", {.id = "u", .where = {"isRobot!=True"}}).ids(),
      ElementsAre("2"));
}

TEST(Where, WhatLooksLikeSqlIsRefusedWithTheRightSpelling) {
  for (const auto& [condition, advice] :
       std::vector<std::pair<std::string, std::string>>{{"c!='United Kingdom'", "write c!=United Kingdom"},
                                                        {R"(c="DE","FR")", "write c=DE,FR"},
                                                        {"c!=‘DE’", "write c!=DE"},
                                                        {"c!=DE&&id=a", "repeat --where"},
                                                        {"c=France, Germany", "write c=France,Germany"},
                                                        {"c==DE", "write c=DE"},
                                                        {"c=DE AND id=a", "repeat --where"},
                                                        {"c=DE or c=FR", "c=A,B"}}) {
    EXPECT_THAT(ReadAll("id,c\na,DE\n", {.id = "id", .where = {condition}}).error, HasSubstr(advice)) << condition;
  }
  EXPECT_THAT(ReadAll("id,c\na,Trinidad and Tobago\n", {.id = "id", .where = {"c=Trinidad and Tobago"}}).ids(),
              ElementsAre("a"));
}

TEST(Where, AMistypedKeyIsRefusedAndARareOneWorks) {
  std::string json;
  for (int i = 0; i < 5000; ++i) json += "{\"u\": \"a\", \"is_bot\": false}\n";
  for (const std::string key : {"isbot", "is_Bot", "is_bto"})
    EXPECT_THAT(Record(json, {.id = "u", .where = {key + "!=true"}}).error, HasSubstr("is_bot")) << key;
  EXPECT_EQ(Record(json, {.id = "u", .where = {"is_bots:raw!=true"}}).events.size(), 5000U);
  const Recording rare = Record(json + R"({"u": "b", "is_bots": true})", {.id = "u", .where = {"is_bots!=true"}});
  EXPECT_EQ(std::pair(rare.tally.counted, rare.tally.filtered), (std::pair<uint64_t, uint64_t>(5000, 1)));
}

TEST(Expressions, ParenthesesJoinAsTheFlagDoes) {
  const std::string table = "device,ip,agent\nd,1,A\n,2,b/c\n,,\n";
  EXPECT_THAT(ReadAll(table, {.id = "device|(ip,agent)"}).ids(),
              ElementsAre("d", ReadAll(table, {.id = "ip,agent"}).ids().at(1)));
  EXPECT_THAT(ReadAll(table, {.id = "(agent|device):lower"}).ids(), ElementsAre("a", "b/c"));
}

TEST(Paths, AStarReadsEachElementAsARow) {
  const std::string json = R"({"site": "x", "r": [{"ip": "a", "t": 1291161600}, {"ip": "b", "t": 1291161660}]})"
                           "\n"
                           R"({"site": "y", "r": []})"
                           "\n"
                           R"({"r": [{"t": 1291161600, "ip": "c"}], "site": "z"})";
  EXPECT_THAT(
      ReadAll(json, {.id = "r.*.ip", .time = "r.*.t", .streams = {"site"}}).events,
      ElementsAre(ReadEvent{"a", kDec1, "x"}, ReadEvent{"b", kDec1 + kMinute, "x"}, ReadEvent{"c", kDec1, "z"}));
  EXPECT_THAT(ReadAll(json, {.id = "site", .where = {"r.*.ip=b,c"}}).ids(), ElementsAre("x", "z"));
  EXPECT_THAT(ReadAll(json, {.id = "r.*.ip", .streams = {"s.*"}}).error, HasSubstr("list"));
}

TEST(Times, MayBeDaysSerialDatesOrTicks) {
  for (const auto& [format, time, ms] : {std::tuple<std::string, std::string, int64_t>("days", "14944", kDec1),
                                         {"excel", "40513.25", kDec1 + 6 * kHour},
                                         {"ticks", "634267584001230000", kDec1 + 123}}) {
    EXPECT_THAT(ReadAll("id,t\na," + time, {.id = "id", .time = "t", .time_format = format}).events,
                ElementsAre(ReadEvent{"a", ms}))
        << format;
  }
}

TEST(Placeholders, AreNoIdsUnlessTheListIsReplaced) {
  const std::string ids =
      "None\nundefined\n(null)\n(not "
      "set)\n00000000-0000-0000-0000-000000000000\n00000000-0000-0000-0000-000000000010\n";
  EXPECT_THAT(ReadAll(ids).ids(), ElementsAre("00000000-0000-0000-0000-000000000010"));
  EXPECT_EQ(ReadAll(ids, {.nulls = {}}).ids().size(), 6U);
  EXPECT_THAT(ReadAll(std::string(32, '0'), {.id_type = IdType::kUuid}).findings(), ElementsAre("no ID x1 @1"));
}

TEST(Times, WithAnExponentOrAZoneName) {
  for (const std::string time :
       {"1.291161600123E9", "1.291161600123e+12", "1.2911616001239999e+09",
        "2010-11-30 19:00:00.123 -0500 EST m=+0.000012", "2010-12-01 00:00:00.123456789 +0000 UTC",
        "2010-12-01 05:45:00.123 +0545 +0545 m=-1.5", "2010-12-01T10:00:00.123+10:00 ChST"}) {
    EXPECT_THAT(ReadAll("id,t\na," + time, {.id = "id", .time = "t"}).events, ElementsAre(ReadEvent{"a", kDec1 + 123}))
        << time;
  }
  for (const std::string time : {"1e400", "1.5e", "2010-12-01 01:00 +0100 PM", "2010-12-01 01:00 EST"})
    EXPECT_THAT(ReadAll("id,t\na," + time, {.id = "id", .time = "t"}).events, IsEmpty()) << time;
}

}  // namespace
}  // namespace headcount::test
