// Tests the formats for lines, raw integers, JSON and server logs.
#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

TEST(Lines, AreIds) {
  EXPECT_THAT(ReadAll("Al Ng\r\n\r\n  b \r\"c\"\n-\nd,e\nf").ids(), ElementsAre("Al Ng", "b", "c", "d,e", "f"));
  EXPECT_THAT(ReadAll("a,b\nc,d\n", {.format = "lines"}).ids(), ElementsAre("a,b", "c,d"));
  EXPECT_THAT(ReadAll("user_id\n1\n").error, HasSubstr("looks like a header; if it is, give --id user_id"));
  EXPECT_THAT(ReadAll("user_id\n1\n", {.id = "user_id"}).ids(), ElementsAre("1"));
  EXPECT_THAT(ReadAll("user_id\n1\n", {.format = "lines"}).ids(), ElementsAre("user_id", "1"));
  EXPECT_THAT(ReadAll("NULL\n1\n2\n3\n").ids(), ElementsAre("1", "2", "3"));
  EXPECT_THAT(ReadAll("a\n", {.needs_time = true}).error, HasSubstr("--time"));
}

TEST(Lines, ThatStartWithABracketAreNoJson) {
  for (const char* text : {"{123e4567-e89b}\n{00}\n", "[::1]\n[::2]\n", "[1] up\n[2] down\n"}) {
    EXPECT_EQ(ReadAll(text).ids().size(), 2U) << text;
  }
}

TEST(Lines, WithTimesOrAddressesAmongTheirWordsAreDoubted) {
  for (const char* text : {"2010-12-01T00:00:00Z al\n", "1291161600.5 al\n", "GET 192.0.2.1\n"})
    EXPECT_THAT(ReadAll(text).error, HasSubstr("look like a log")) << text;
  for (const char* text : {"Al A Ng\nBo B Wu\nCy C Li\nDi D Ma\n", "2010-12-01 00:00:00\n"})
    EXPECT_EQ(ReadAll(text).error, "") << text;
}

TEST(Lines, EmptyInputHasNoEvents) {
  for (const char* text : {"", "\n \n", "\xef\xbb\xbf", "id,t", "id,t\n"}) {
    const Recording read = ReadAll(text, {.id = "id", .time = "t", .needs_time = true});
    EXPECT_EQ(read.error, "");
    EXPECT_THAT(read.events, IsEmpty());
  }
}

TEST(U64, IsRawLittleEndianIds) {
  const std::string bytes("\x2a\0\0\0\0\0\0\0\xff\xff\xff\xff\xff\xff\xff\xff", 16);
  EXPECT_THAT(ReadAll(bytes, {.format = "u64"}).ids(), ElementsAre("42", "18446744073709551615"));
  EXPECT_THAT(ReadAll(bytes + "abc", {.format = "u64"}).error, HasSubstr("ends 3 bytes into an ID"));
}

TEST(U64, MayStartLikeAnArchive) {
  const std::string bytes("\x1f\x8b\x08\0\0\0\0\0\x01\0\0\0\0\0\0\0", 16);
  EXPECT_THAT(ReadAll(Gzip(bytes), {.format = "u64"}).ids(), ElementsAre("559903", "1"));
}

TEST(Json, FollowsDottedPaths) {
  const Recording read = ReadAll(R"({"u": {"x": [{}], "id": 18446744073709551615}, "at": 1.5, "tags": ["a", "b"]}
{"tags": [1, true], "u.id": "\u00e9\n", "at": "2010-12-01"}
{"\u0075": {"id": 42.0}, "at": 0}
)",
                                 {.id = "u.id", .time = "at", .streams = {"tags.1"}});
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{"18446744073709551615", 1500, "b"}, ReadEvent{"é\n", kDec1, "true"},
                                       ReadEvent{"42", 0, ""}));
}

TEST(Json, ABadLineCostsOnlyItself) {
  std::string text = R"({"id": 1
{"id": 2} 3
{"id": tru}
{"id": "cut
plain text
{"id": {"a": 1}}
{"id": null}
{"other": 1}
)" + (R"({"id": 4, "x": )" + std::string(2000, '[') + std::string(2000, ']') + "}\n");
  for (int i = 0; i < 9; ++i) text += "{\"id\": \"good\"}\n";
  const Recording read = ReadAll(text, {.id = "id"});
  EXPECT_EQ(read.ids(), std::vector<std::string>(9, "good"));
  EXPECT_THAT(read.findings(), ElementsAre("no ID x2 @7", "invalid JSON x5 @1", "JSON nested over 1024 deep x1 @9",
                                           "field is an object or array x1 @6"));
}

TEST(Json, ArraysAndIndentedObjects) {
  for (const char* text :
       {R"([{"id":"a],"},{"id":"\"}"},{"id":null}])", "[\r\n {\"id\": \"a],\"},\r\n {\"id\":\r\n\"\\\"}\"}\r\n]\r\n",
        "{\n  \"id\": \"a],\"\n}\n{\n  \"id\": \"\\\"}\"\n}\n", R"([{"id":"a],"}] [{"id":"\"}"}])"}) {
    EXPECT_THAT(ReadAll(text, {.id = "id"}).ids(), ElementsAre("a],", "\"}")) << text;
  }
  EXPECT_THAT(ReadAll("[\n{\"id\": 1},\n{\"id\"\n: 2},\n{\"id\" 3}]", {.id = "id"}).findings(),
              ElementsAre("invalid JSON x1 @5"));
  EXPECT_THAT(ReadAll("[1, \"b\",\r3.0\r]").ids(), ElementsAre("1", "b", "3"));
  EXPECT_THAT(ReadAll("[]", {.id = "id"}).error, "");
  EXPECT_THAT(ReadAll(R"([{"id": 1}, {"id": 2}, {"i)", {.id = "id"}).error, HasSubstr("array is not closed"));
}

TEST(Json, ObjectsMayRunTogetherOnAnyLine) {
  const Recording read =
      ReadAll("{\"id\":1}\n{\"id\":\"}{\"}{\"id\":3} {\"id\":x}{\"id\":4}{\"id\n{\"id\":5}\n", {.id = "id"});
  EXPECT_THAT(read.ids(), ElementsAre("1", "}{", "3", "4", "5"));
  EXPECT_THAT(read.findings(), ElementsAre("invalid JSON x2 @2"));
}

TEST(Json, LinesMayEndInAComma) {
  EXPECT_THAT(ReadAll("{\"id\": 1},\n{\"id\": 2}\n", {.id = "id"}).ids(), ElementsAre("1", "2"));
}

TEST(Json, AFieldThatNoRecordHasIsAnErrorHoweverLongTheyAre) {
  EXPECT_THAT(Record(R"({"x": ")" + std::string(5 << 20, 'x') + R"("})", {.id = "id"}).error,
              HasSubstr("no field 'id'"));
}

TEST(Json, OtherWaysToWriteRecords) {
  for (const char* text :
       {R"({"id":1}{"id":2})", "{\"id\":1,\n \"x\":0}\n{\"id\":2,\n \"x\":0}", "[INFO] up\n{\"id\":1}\n{\"id\":2}\n"}) {
    EXPECT_THAT(ReadAll(text, {.id = "id"}).ids(), ElementsAre("1", "2")) << text;
  }
  EXPECT_THAT(ReadAll("[1,\"a\"]\n[2,\"b\"]\n", {.id = "1"}).ids(), ElementsAre("a", "b"));
  EXPECT_THAT(ReadAll("[1,\"a\"]\n[2,\"b\"]\n").error, HasSubstr("--id"));
  EXPECT_THAT(ReadAll(R"({"id":1,"x":NaN})", {.id = "user"}).error, HasSubstr("the fields are: id, x"));
  const std::string wrapped = R"({"data":[{"id":1},{"id":2}]})";
  EXPECT_THAT(ReadAll(wrapped, {.id = "id"}).error, HasSubstr("--id 'data.*.id'"));
  EXPECT_THAT(ReadAll(wrapped, {.id = "data.0.id"}).error, HasSubstr("--id 'data.*.id'"));
  EXPECT_THAT(ReadAll(wrapped, {.id = "data.0.id:raw"}).ids(), ElementsAre("1"));
  EXPECT_THAT(ReadAll(wrapped, {.id = "data.*.id"}).ids(), ElementsAre("1", "2"));
}

TEST(Json, NamesTheFieldsThereAre) {
  const std::string text = R"({"u": {"id": 1}, "tags": ["a"]})";
  EXPECT_EQ(ReadAll(text, {.id = "id"}).error, "f: there is no field 'id'; the fields are: u.id, tags.0");
  EXPECT_THAT(ReadAll(text, {.id = "u.id", .streams = {"site"}}).error, HasSubstr("no field 'site'"));
  EXPECT_THAT(ReadAll(text).error, HasSubstr("--id"));
}

constexpr std::string_view kLog =
    R"(192.0.2.1 - - [01/Dec/2010:02:00:00 +0200] "GET /a?q=\"x\" HTTP/1.1" 200 5 "http://r/" "Bot \"1\""
2001:db8::1 - al ng [01/Dec/2010:00:00:01 +0000] "POST /b c HTTP/1.0" 404 -
not a log line
example.org:443 192.0.2.2 - - [01/Dec/2010:00:00:02 +0000] "-" 400 0 "-" "cut sho
192.0.2.3, 10.0.0.1 - - [01/Dec/2010:00:00:03 +0000] "GET / HTTP/2.0" 200 1 "-" "-" "more"
)";

TEST(AccessLog, DefaultsToClientAndTime) {
  const Recording read = ReadAll(kLog);
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{"192.0.2.1", kDec1}, ReadEvent{"2001:db8::1", kDec1 + 1000},
                                       ReadEvent{"192.0.2.2", kDec1 + 2000}, ReadEvent{"192.0.2.3", kDec1 + 3000}));
  EXPECT_THAT(read.findings(), ElementsAre("not an access log line x1 @3"));
}

TEST(AccessLog, OffersEveryField) {
  const auto values = [](const char* field) { return ReadAll(kLog, {.id = field}).ids(); };
  EXPECT_THAT(values("user"), ElementsAre("al ng"));
  EXPECT_THAT(values("method"), ElementsAre("GET", "POST", "GET"));
  EXPECT_THAT(values("path"), ElementsAre("/a", "/b c", "/"));
  EXPECT_THAT(values("status"), ElementsAre("200", "404", "400", "200"));
  EXPECT_THAT(values("referer"), ElementsAre("http://r/"));
  EXPECT_THAT(values("agent"), ElementsAre(R"(Bot \"1\")", "cut sho"));
  EXPECT_THAT(ReadAll(kLog, {.id = "ip"}).error, HasSubstr("client, user, time, method, path, status, referer, agent"));
}

TEST(AccessLog, TheClientIsFoundBehindAnyPrefix) {
  for (const std::string who :
       {"example.org 192.0.2.1 - -", "10.0.0.1:80 192.0.2.1 - -", "web_1  | 192.0.2.1 - -", "a.log:192.0.2.1 - -",
        "Mar  1 10:00:00 web nginx[7]: 192.0.2.1 - al", "192.0.2.1 example.org -", "192.0.2.1 -", "192.0.2.1 id al",
        "192.0.2.1,10.0.0.1 - -", "h:80 192.0.2.1, 10.0.0.1, 10.0.0.2 - -"}) {
    const std::string line = who + R"( [01/Dec/2010:00:00:00 +0000]  host "GET / HTTP/1.1" "200" 5)" + "\n";
    EXPECT_THAT(AsSet(ReadAll(line + line, {.streams = {"status"}}).events),
                ElementsAre(ReadEvent{"192.0.2.1", kDec1, "200"}))
        << who;
    EXPECT_THAT(ReadAll(line + line).ids(), ElementsAre("192.0.2.1", "192.0.2.1")) << who;
  }
}

TEST(AccessLog, AClientThatIsNoClientIsRefused) {
  const std::string line = "owner bucket [01/Dec/2010:00:00:00 +0000] 192.0.2.1 \"GET / HTTP/1.1\" 200\n";
  EXPECT_THAT(ReadAll(line + line + line).error, HasSubstr("always 'owner'"));
  EXPECT_EQ(ReadAll(line + line + line, {.format = "access"}).events.size(), 3U);
}

TEST(AccessLog, InACellIsJustACell) {
  const std::string line = R"(192.0.2.1 - - [01/Dec/2010:02:00:00 +0200] "GET / HTTP/1.1" 200 5)";
  EXPECT_THAT(ReadAll("id,raw\na," + line + "\nb," + line + "\n", {.id = "id"}).ids(), ElementsAre("a", "b"));
}

TEST(W3cLog, FollowsItsFieldsAsTheyChange) {
  const std::string log =
      "#Software: IIS\r\n#Fields: date time c-ip sc-status\r\n"
      "2010-12-01 00:00:01 192.0.2.1 200\r\n"
      "2010-12-01 00:00:02 192.0.2.9\r\n"
      "#Fields: sc-status x c-ip time date\r\n"
      "404\t\t192.0.2.2\t01:00:00\t2010-12-02\r\n";
  const Recording read = ReadAll(log, {.streams = {"status"}});
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{"192.0.2.1", kDec1 + 1000, "200"},
                                       ReadEvent{"192.0.2.2", kDec1 + kDay + kHour, "404"}));
  EXPECT_THAT(read.findings(), ElementsAre("wrong number of fields x1 @4"));
  EXPECT_THAT(ReadAll(log, {.id = "cookie"}).error, HasSubstr("no field 'cookie'; the fields are: sc-status, x"));
}

}  // namespace
}  // namespace headcount::test
