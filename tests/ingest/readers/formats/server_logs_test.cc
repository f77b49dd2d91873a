// Tests the built-in formats of server logs, and the formats that a user describes.
#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

// Returns the values of some fields in the first line of `log`, joined by bars.
std::string FieldsOf(const std::string& log, const std::string& fields, InputOptions options = {}) {
  std::vector<std::string> values;
  for (const std::string& field : SplitAt(fields, ' ')) {
    options.id = field;
    const Recording read = ReadAll(log, options);
    values.push_back(!read.error.empty() ? read.error : Joined(read.ids(), "&"));
  }
  return Joined(values, "|");
}

void ExpectEvent(const std::string& log, const std::string& client, int64_t ms, const InputOptions& options = {}) {
  const Recording read = ReadAll(log, options);
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{client, ms})) << log << read.error;
  EXPECT_THAT(read.tally.doubts, IsEmpty()) << log;
}

TEST(Haproxy, HttpLinesWithAndWithoutCapturedHeaders) {
  const std::string start =
      "2001:db8::7:4431 [01/Dec/2010:00:00:01.250] www~ app/s1 0/0/1/4/5 302 +71 - - ---- 2/1/0/0/0 0/0 ";
  ExpectEvent(start + R"("GET / HTTP/1.1")", "2001:db8::7", kDec1 + 1250);
  const std::string line =
      start + R"({a.org|Mo zilla|192.0.2.1, 10.0.0.1} {text/html} "GET https://a.org/p?q=1 HTTP/2.0")";
  EXPECT_EQ(FieldsOf(line, "method url path host status bytes forwarded frontend backend server"),
            "GET|https://a.org/p?q=1|/p|a.org|302|71|192.0.2.1, 10.0.0.1|www|app|s1");
  EXPECT_EQ(FieldsOf(line, R"(headers:match(\|([^|]*)))"), "Mo zilla");
}

TEST(Haproxy, TcpLinesAndMessages) {
  const Recording read = ReadAll(R"(Proxy db started.
192.0.2.9:1 [01/Dec/2010:00:00:00.001] www/1: SSL handshake failure
::ffff:192.0.2.1:33313 [01/Dec/2010:00:00:00.002] db pool/s1 0/0/5007 212 -- 0/0/0/0/3 0/0
[2001:db8::1]:9 [01/Dec/2010:00:00:00.103] db pool/<NOSRV> -1/-1/+0 +0 SC 0/0/0/0/3 0/0
)",
                                 {.streams = {"bytes"}});
  EXPECT_THAT(read.events,
              ElementsAre(ReadEvent{"192.0.2.1", kDec1 + 2, "212"}, ReadEvent{"2001:db8::1", kDec1 + 103, "0"}));
  EXPECT_THAT(read.findings(), ElementsAre("message that is not a request x2 @1"));
}

TEST(LoadBalancers, AllThreeKindsWithFieldsThatAreAddedLater) {
  const std::string classic = R"(2010-12-01T00:00:00.500000Z lb 2001:db8::a:2817 10.0.0.1:80 0.1 0.1 0.1 404 200 0 29 )"
                              R"("GET http://a.org:80/x?y HTTP/1.1" "curl \"7\"" - -)";
  for (const std::string& line : {classic, "h2 " + classic + R"( arn "Root=1" "a.org" new "fields")"}) {
    ExpectEvent(line, "2001:db8::a", kDec1 + 500);
    EXPECT_EQ(FieldsOf(line, "method url path host status bytes agent"),
              R"(GET|http://a.org:80/x?y|/x|a.org|404|29|curl \"7\")");
  }
  ExpectEvent(R"(2010-12-01T00:00:00Z lb 192.0.2.1:1 - -1 -1 -1 - - 82 0 "- - - " "-" - -)", "192.0.2.1", kDec1);
  const std::string network =
      "tls 2.0 2010-12-01T00:00:00 net/lb/1 g3 192.0.2.1:51341 10.0.0.1:443 5 2 98 246 - arn - ECDHE tlsv12 - a.org h2";
  ExpectEvent(network, "192.0.2.1", kDec1, {.zone = cctz::fixed_time_zone(std::chrono::hours(9))});
  EXPECT_EQ(FieldsOf(network, "bytes host"), "246|a.org");
}

TEST(S3, OffersItsFields) {
  const std::string start =
      "79a5 assets [01/Dec/2010:00:00:00 +0000] 192.0.2.3 arn:aws:iam::1:user/al 3E57 REST.GET.OBJECT a/b.png ";
  const std::string line =
      start +
      R"("GET /a/b.png?v=1 HTTP/1.1" 206 - 113 900 7 - "http://r/" "S3 "x" Console" - s9= SigV4 ECDHE Auth h.org TLSv1.2)";
  ExpectEvent(line, "192.0.2.3", kDec1);
  EXPECT_EQ(FieldsOf(line, "user bucket operation key path status bytes referer"),
            "arn:aws:iam::1:user/al|assets|REST.GET.OBJECT|a/b.png|/a/b.png|206|113|http://r/");
  EXPECT_EQ(FieldsOf(start + "- 204 - - 9 - - - - - s9= SigV4 ECDHE Auth h.org", "status agent host"), "204||h.org");
}

TEST(Envoy, TheClientIsForwardedUnlessIstioLogsThePeer) {
  const std::string start = R"([2010-12-01T00:00:00.310Z] "POST /a?b HTTP/2" 204 - )";
  const std::string end = R"(154 7 226 - "192.0.2.1,10.0.0.1" "go 1" "cc21" "a.org:8080" "10.0.2.1:80")";
  ExpectEvent(start + end, "192.0.2.1", kDec1 + 310);
  EXPECT_EQ(FieldsOf(start + end, "path status bytes agent host"), "/a|204|7|go 1|a.org");
  for (const std::string details : {R"(via_upstream - "-" )", R"("-" "TLS error: 1 2 3 4" )"}) {
    std::string line = start + details;
    line += end + " inbound|80|| 127.0.0.6:1 10.0.2.1:80 [2001:db8::5]:37652 - default";
    EXPECT_EQ(FieldsOf(line, "client forwarded:last bytes"), "2001:db8::5|10.0.0.1|7");
  }
}

TEST(Squid, NativeLines) {
  const std::string line =
      "1291161600.007    180 2001:db8::1 TCP_TUNNEL/200 507 CONNECT a.org:443 al HIER_DIRECT/10.0.0.1 -";
  ExpectEvent(line, "2001:db8::1", kDec1 + 7);
  EXPECT_EQ(FieldsOf(line, "user method host status bytes"), "al|CONNECT|a.org|200|507");
}

TEST(ServerLogs, AreStillTablesToACommandThatCountsColumns) {
  EXPECT_THAT(ReadAll("1291161600.007 1 a TCP_HIT/200 5 GET u - NONE/- t\n", {.id = "4", .header = false}).ids(),
              ElementsAre("TCP_HIT/200"));
}

constexpr std::string_view kAccessTail = R"( [01/Dec/2010:00:00:00 +0000] "GET /a?b=1 HTTP/1.1" 200 5 "-" "UA")";

std::string AccessLog(std::initializer_list<std::string_view> starts) {
  std::string log;
  for (const std::string_view start : starts) log.append(start).append(kAccessTail).append("\n");
  return log;
}

TEST(AccessLog, VariantsOfNginxAndApache) {
  const std::string line = "a.org:443 192.0.2.1:40000 - al" + std::string(kAccessTail);
  EXPECT_EQ(FieldsOf(line + R"( "192.0.2.7, 10.0.0.1")", "client user host url bytes forwarded"),
            "192.0.2.1|al|a.org|/a?b=1|5|192.0.2.7, 10.0.0.1");
  EXPECT_EQ(FieldsOf(line + " 82 0.003 [ns-svc-80] [] 10.0.0.5:80 5 0.003 200 4f2a", "agent forwarded"), "UA|");
  EXPECT_EQ(FieldsOf(AccessLog({"10.0.0.1 - [192.0.2.1, 10.0.0.2] - al"}), "client user forwarded:first"),
            "10.0.0.1|al|192.0.2.1");
  EXPECT_EQ(FieldsOf(AccessLog({"a.org [2001:db8::1]:80 - -", "443 192.0.2.1 - -"}), "client"),
            "2001:db8::1&192.0.2.1");
}

TEST(AccessLog, TheOtherLinesShowWhetherAnIpv6ClientHasAPort) {
  EXPECT_EQ(FieldsOf(AccessLog({"2001:db8::1:4000 - -", "192.0.2.1:9 - -"}), "client"), "2001:db8::1&192.0.2.1");
  EXPECT_EQ(FieldsOf(AccessLog({"2001:db8::1:4000 - -", "192.0.2.1 - -"}), "client"), "2001:db8::1:4000&192.0.2.1");
}

TEST(AccessLog, OfTwoAddressesTheClientIsTheOneThatVaries) {
  EXPECT_EQ(FieldsOf(AccessLog({"192.0.2.1 10.0.0.1 - -", "192.0.2.2 10.0.0.1 - -", "- 192.0.2.3 - -"}), "client"),
            "192.0.2.1&192.0.2.2&192.0.2.3");
  EXPECT_EQ(FieldsOf(AccessLog({"10.0.0.1 192.0.2.1 - -", "10.0.0.1 192.0.2.2 - -"}), "client"), "192.0.2.1&192.0.2.2");
}

TEST(W3cLog, QuotedValuesLocalTimesAndCommonFields) {
  const std::string log =
      "#Fields: date-local time-local c-ip cs-uri-stem cs-uri-query cs(X-Forwarded-For) cs(User-Agent)\n"
      R"("2010-12-01" "09:00:00.5" "[2001:db8::1]:80" /a b=1 192.0.2.1,+10.0.0.1 "A ""b"" c")";
  ExpectEvent(log, "2001:db8::1", kDec1 + 500, {.zone = cctz::fixed_time_zone(std::chrono::hours(9))});
  EXPECT_EQ(FieldsOf(log, "url path forwarded:last agent"), R"(/a?b=1|/a|10.0.0.1|A "b" c)");
}

TEST(W3cLog, AFieldsNameMayBeInWindows1252) {
  EXPECT_THAT(ReadAll("#Fields: x caf\xe9\n1 a\n2 b\n", {.id = "café"}).ids(), ElementsAre("a", "b"));
}

TEST(Zeek, FollowsItsFieldsAsTheyChange) {
  const std::string log =
      "#separator \\x09\n#fields\tts\tid.orig_h\tx\n#types\ttime\taddr\tstring\n1291161600.5\t192.0.2.1\t(empty)\n"
      "#close\t2010\n#fields\tx\tts\tid.orig_h\n\"a b\t1291161601.000000\t192.0.2.2\n";
  EXPECT_THAT(ReadAll(log, {.id = "client", .streams = {"x"}}).events,
              ElementsAre(ReadEvent{"192.0.2.1", kDec1 + 500, ""}, ReadEvent{"192.0.2.2", kDec1 + 1000, "\"a b"}));
  EXPECT_THAT(ReadAll(log).error, HasSubstr("--id"));
}

TEST(Logfmt, KeysMayComeInAnyOrderOrNotAtAll) {
  const std::string log = R"(msg="user=x \"y\"" user=al n=1
n=2 flag user="b\\o" xuser=z
panic: no pairs here
n=3 user=
)";
  const Recording read = ReadAll(log, {.id = "user", .streams = {"msg"}});
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{"al", 0, "user=x \"y\""}, ReadEvent{"b\\o", 0, ""}));
  EXPECT_THAT(read.findings(), ElementsAre("no ID x1 @4", "line that does not fit the format x1 @3"));
  EXPECT_THAT(ReadAll(log, {.id = "usr"}).error, HasSubstr("the fields are: msg, user, n, xuser"));
}

TEST(Ltsv, ValuesMayHaveColonsAndSpaces) {
  ExpectEvent("req:GET /a:b\ttime:[01/Dec/2010:00:00:00 +0000]\thost:2001:db8::1", "2001:db8::1", kDec1,
              {.id = "host", .time = "time"});
}

TEST(LogFormat, TakesEachWayToPasteIt) {
  const std::string line = R"(192.0.2.1 - al [01/Dec/2010:00:00:00 +0000] "GET /a?b=\"1\" HTTP/1.1" 200 "U A" more)";
  for (const char* format :
       {R"($remote_addr - $remote_user [$time_local] "$request" $status "$http_user_agent")",
        R"(log_format  main escape=default '$remote_addr - $remote_user [$time_local] '  # who
           '"$request" ${status} "$http_user_agent"';)",
        R"('$remote_addr - $remote_user [$time_local] ' '"$request" $status "$http_user_agent"')",
        R"(%h %l %u %t "%r" %>s "%{User-Agent}i")", R"(%h %l %u %t \"%r\" %>s \"%{User-Agent}i\")",
        R"(LogFormat "%a %l %u [%{%d/%b/%Y:%T}t %{%z}t] \"%m %U%q %H\" %>s \"%400{user-agent}i\"" mine)"}) {
    ExpectEvent(line, "192.0.2.1", kDec1, {.log_format = format});
    EXPECT_EQ(FieldsOf(line, "user method url path status agent http_user_agent", {.log_format = format}),
              R"(al|GET|/a?b=\"1\"|/a|200|U A|U A)")
        << format;
  }
}

TEST(LogFormat, ValuesThatHoldTheirOwnSeparator) {
  const auto fields = [](const char* format, const char* line, const char* names) {
    return FieldsOf(line, names, {.log_format = format});
  };
  EXPECT_EQ(fields("$remote_addr:$remote_port $status", "2001:db8::1:443 200", "client remote_port"),
            "2001:db8::1|443");
  EXPECT_EQ(fields("$time_local $request $status", "01/Dec/2010:00:00:00 +0000 GET /a HTTP/1.1 200 x", "path status"),
            "/a|200");
  EXPECT_EQ(fields("$http_x_forwarded_for $upstream_addr $host", "192.0.2.1, 10.0.0.1 a:1, b:2 : c:3 h",
                   "client upstream_addr host"),
            "192.0.2.1|a:1, b:2 : c:3|h");
  EXPECT_EQ(fields("$scheme://$host$uri$is_args$args|$cookie_uid", "https://h/p?q=1|a b|more", "host url cookie_uid"),
            "h|/p?q=1|a b");
  EXPECT_EQ(fields("$status\\t$http_user_agent", "200\tA b", "agent"), "A b");
}

TEST(LogFormat, MistakesAreNamed) {
  const auto error = [](const std::string& format) { return ReadAll("a b\n", {.log_format = format}).error; };
  EXPECT_THAT(error(" - [] "), HasSubstr("single quotes"));
  EXPECT_THAT(error("$a$b"), HasSubstr("nothing between 'a' and 'b'"));
  EXPECT_THAT(error("$a $b"), HasSubstr("say which field is the ID"));
  EXPECT_THAT(error("$remote_addr [$a]"), HasSubstr("check --format or --log-format"));
  EXPECT_THAT(error(std::string(20'000, '$')), HasSubstr("over 16384 bytes"));
}

TEST(Pattern, MayPickAFewLinesOutOfALog) {
  const std::string log = "up\n2010-12-01 login (x) al ok\nidle\nidle\n";
  for (const char* pattern :
       {R"(^(?P<time>\S+) login (\(x\)) (?P<client>\S+))", R"((?<time>[\d-]+) .*\) (?<client>\w+))"})
    ExpectEvent(log, "al", kDec1, {.pattern = pattern});
  EXPECT_THAT(ReadAll(log, {.pattern = "out (?P<client>.)"}).error, HasSubstr("check --pattern"));
  EXPECT_THAT(ReadAll(log, {.pattern = "in (?P<client>.)", .strict = true}).error, HasSubstr("line 1"));
}

TEST(Pattern, ThatIsWrongOrHugeIsRefused) {
  const auto error = [](const std::string& pattern) { return ReadAll("a\n", {.pattern = pattern}).error; };
  EXPECT_THAT(error("(a)"), HasSubstr("no named group"));
  EXPECT_THAT(error("(?P<client>a)(?=b)"), HasSubstr("no lookaround"));
  EXPECT_THAT(error("(?P<client>\\pL{900})"), HasSubstr("too large"));
  EXPECT_THAT(error(std::string(100'000, '(')), HasSubstr("too large"));
  EXPECT_THAT(error(std::string(5000, '(') + "(?P<client>a)" + std::string(5000, ')')), testing::Not(IsEmpty()));
}

}  // namespace
}  // namespace headcount::test
