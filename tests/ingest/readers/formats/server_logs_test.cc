// Tests the built-in formats of server logs, and the formats that a user describes.
#include "tests/support/reader_support.h"

namespace headcount::test {
namespace {

// Returns the values of some fields in the first line of `log`, joined by bars.
std::string FieldsOf(const std::string& log, const std::string& fields, InputOptions options = {}) {
  std::vector<std::string> values;
  for (const std::string& field : SplitAt(fields, ' ')) {
    options.id = field;
    options.trust = readers::Trust::kAll;
    const Recording read = ReadAll(log, options);
    values.push_back(!read.error.empty() ? read.error : Joined(read.ids(), "&"));
  }
  return Joined(values, "|");
}

void ExpectEvent(const std::string& log, const std::string& client, int64_t ms, const InputOptions& options = {}) {
  const Recording read = ReadAll(log, options);
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{client, ms})) << log << read.error;
  EXPECT_EQ(read.error, "") << log;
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
  EXPECT_THAT(ReadAll("#Fields: x caf\xe9\n1 a\n2 b\n", {.id = "café", .encoding = "windows-1252"}).ids(),
              ElementsAre("a", "b"));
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

// Returns `line` three times, with two different visitors in place of its @.
std::string ThreeVisits(const std::string& line) {
  std::string log;
  for (const char* visitor : {"192.0.2.1", "192.0.2.2", "192.0.2.1"}) log += Joined(SplitAt(line, '@'), visitor) + "\n";
  return log;
}

constexpr std::string_view kVisitors = "192.0.2.1&192.0.2.2&192.0.2.1";

TEST(ServerLogs, ALineThatListsAFieldsNameIsNoHeader) {
  const std::string start = "@ - - [01/Dec/2010:00:00:00 +0000] ";
  const std::string listing = start + R"("GET /?fields=id,client,status,x HTTP/1.1" 200 5)";
  for (const std::string prefix : {"", "web-1 | "}) {
    EXPECT_EQ(FieldsOf(ThreeVisits(prefix + listing), "client", {.where = {"status=200"}}), kVisitors);
    EXPECT_EQ(FieldsOf(ThreeVisits(prefix + start + R"("GET / HTTP/1.1" 404 5)") + ThreeVisits(prefix + listing),
                       "client", {.where = {"status=200"}}),
              kVisitors);
  }
  EXPECT_EQ(FieldsOf("n=1 user=al\nq=\"select id, user, name\" user=bo\nq=\"a, b, c\" user=cy\n", "user"), "al&bo&cy");
}

TEST(ServerLogs, AServersOwnMessagesMayOutnumberTheRequests) {
  std::string messages;
  for (int i = 0; i < 40; ++i) {
    messages +=
        "/docker-entrypoint.sh: Launching\n10-listen.sh: info: Enabled\n2010/12/01 00:00:00 [notice] 1#1: start\n"
        "[Wed Dec 01 00:00:00.1 2010] [core:notice] x\n[NOTICE]   (1) : Loading\n"
        "2010-12-01T00:00:00.000000Z\tinfo\tFLAG\n";
  }
  for (const std::string& line : {"@ - -" + std::string(kAccessTail),
                                  std::string("@:9 [01/Dec/2010:00:00:00.000] f b/s 0/0/1 5 -- 0/0/0/0/3 0/0")}) {
    const Recording read = ReadAll(messages + ThreeVisits(line));
    EXPECT_EQ(Joined(read.ids(), "&"), kVisitors) << read.error;
    EXPECT_THAT(read.findings(), ElementsAre("message that is not a request x240 @1"));
  }
}

TEST(Haproxy, EachFrontendKeepsItsForwardedListInOnePlace) {
  const auto log = [](const std::string& frontend, const std::string& headers) {
    return ThreeVisits("10.0.0.1:9 [01/Dec/2010:00:00:00.000] " + frontend +
                       " b/s 0/0/1/4/5 200 7 - - ---- 2/1/0/0/0 0/0 {" + headers + "} \"GET / HTTP/1.1\"");
  };
  EXPECT_EQ(FieldsOf(log("a", "@|10.0.0.9"), "forwarded"), kVisitors);
  EXPECT_EQ(FieldsOf(log("a", "@|a.org") + log("a", "|10.0.0.9"), "forwarded"), kVisitors);
  EXPECT_EQ(FieldsOf(log("a", "@|10.0.0.9") + log("b", "10.0.0.9|@"), "forwarded"),
            Joined(std::array{kVisitors, kVisitors}, "&"));
}

TEST(S3, AnAgentMayHoldQuotes) {
  EXPECT_EQ(
      FieldsOf(R"(79a5 b [01/Dec/2010:00:00:00 +0000] 192.0.2.3 - 3E REST.GET.OBJECT k "GET /k HTTP/1.1" 200 - 1 )"
               R"(9 7 - "-" ""A x" bot" - s9= SigV4 ECDHE Auth h.org TLSv1.2)",
               "agent host"),
      "\"A x\" bot|h.org");
}

TEST(AccessLog, TheForwardedListIsFoundWhereverItIs) {
  const std::string tail(kAccessTail);
  const std::string direct = "10.0.0.1 - -" + tail;
  for (const std::string& line :
       {"10.0.0.1 (@) - -" + tail, "10.0.0.1 (@, 10.0.0.2, 10.0.0.3) - -" + tail, "@ (10.0.0.1) - -" + tail,
        "10.0.0.1 \"@\" - -" + tail, "\"@, 10.0.0.2\" - -" + tail, direct + " @", direct + " 0.1 @, 10.0.0.2 x",
        direct + " rt=1 xff=\"@\"", direct + R"( "-" "@")",
        std::string(R"(10.0.0.1 - - [01/Dec/2010:00:00:00 +0000] "GET / HTTP/1.1" 200 5 "@")")})
    EXPECT_EQ(FieldsOf(ThreeVisits(line), "forwarded:first"), kVisitors) << line;
  EXPECT_EQ(FieldsOf(direct + " \"a.org\" \"192.0.2.1:50001\"\n" + direct + " \"a.org\" \"192.0.2.2:50002\"",
                     "forwarded:noport"),
            "192.0.2.1&192.0.2.2");
  EXPECT_EQ(FieldsOf(ThreeVisits("10.0.0.1 (@) - -" + tail), "client"), "10.0.0.1&10.0.0.1&10.0.0.1");
  EXPECT_EQ(FieldsOf(ThreeVisits("\"@\" - -" + tail), "client"), kVisitors);
}

TEST(AccessLog, AServersAddressIsNoForwardedList) {
  const std::string tail(kAccessTail);
  EXPECT_EQ(FieldsOf(ThreeVisits("10.0.0.1 - -" + tail + " 0.1 @:80"), "forwarded"), "");
  EXPECT_EQ(FieldsOf(ThreeVisits("@ - -" + tail + " 10.0.0.1"), "forwarded"), "");
}

TEST(AccessLog, HealthChecksDoNotHideAForwardedListInTheFirstPlace) {
  const std::string checks = ThreeVisits("- 10.0.0.1 - -" + std::string(kAccessTail));
  EXPECT_EQ(FieldsOf(checks + checks + ThreeVisits("@ 10.0.0.1 - -" + std::string(kAccessTail)), "forwarded"),
            kVisitors);
}

TEST(AccessLog, AHostMayBeAnAddressAndAClientAName) {
  EXPECT_EQ(FieldsOf(AccessLog({"192.0.2.1 a.org -", "192.0.2.2 a.org -", "192.0.2.3 10.0.0.5 -"}), "client host"),
            "192.0.2.1&192.0.2.2&192.0.2.3|a.org&a.org&10.0.0.5");
  EXPECT_EQ(
      FieldsOf(AccessLog({"10.0.0.5:443 a.net - -", "10.0.0.5:443 b.net - -", "10.0.0.5:443 192.0.2.1 - -"}), "client"),
      "a.net&b.net&192.0.2.1");
}

TEST(AccessLog, RefusesIpv6ClientsThatMayHavePorts) {
  const std::string log = AccessLog({"2001:db8::2:5001 - -", "2001:db8::2:5002 - -", "2001:db8::2:5003 - -"});
  EXPECT_THAT(ReadAll(log).error, HasSubstr("--id client:noport"));
  EXPECT_EQ(FieldsOf(log, "client:noport"), "2001:db8::2&2001:db8::2&2001:db8::2");
  EXPECT_EQ(ReadAll(log + AccessLog({"2001:db8::7 - -"})).events.size(), 4U);
}

TEST(W3cLog, TheOtherLinesShowWhetherAnIpv6ClientHasAPort) {
  EXPECT_EQ(FieldsOf("#Fields: c-ip x\n2001:db8::1:4000 a\n192.0.2.1:9 b\n", "client"), "2001:db8::1&192.0.2.1");
  EXPECT_EQ(FieldsOf("#Fields: c-ip x\n2001:db8::1:4000 a\n192.0.2.1 b\n", "client"), "2001:db8::1:4000&192.0.2.1");
}

TEST(W3cLog, TimesAreUtcAndMayTakeTheirDateFromTheHeader) {
  const InputOptions options{.zone = cctz::fixed_time_zone(std::chrono::hours(9))};
  ExpectEvent("#Fields: date time c-ip\n2010-12-01 01:00:00 a\n", "a", kDec1 + kHour, options);
  ExpectEvent("#Date: 2010-12-01 00:00:00\n#Fields: time c-ip\n01:00:00 a\n", "a", kDec1 + kHour, options);
}

TEST(Zeek, NamesItsOwnMarksForMissingValues) {
  EXPECT_EQ(
      FieldsOf(
          "#separator "
          "\\x09\n#empty_field\tE\n#unset_field\tU\n#fields\tts\tu\n1291161600\tU\n1291161600\tE\n1291161600\tal\n",
          "u"),
      "al");
}

TEST(Haproxy, TakesTheOffsetOfItsWrapperAndSkipsNotices) {
  const std::string start = "2010-12-01T02:00:00+02:00 lb haproxy[1]: ";
  const Recording read = ReadAll(
      start +
      R"(192.0.2.1:1 [01/Dec/2010:02:00:00.250] in b/s 1/0/3/6/9 200 27 - - ---- 1/1/1/1/0 0/0 "GET / HTTP/1.1")"
      "\n" +
      start + "backend b has no server available!\n" + start + "Server b/s is going DOWN for maintenance.\n");
  EXPECT_THAT(read.events, ElementsAre(ReadEvent{"192.0.2.1", kDec1 + 250}));
  EXPECT_THAT(read.findings(), ElementsAre("message that is not a request x2 @2"));
}

TEST(Envoy, AnAgentMayHoldQuotes) {
  ExpectEvent(
      R"([2010-12-01T00:00:00.000Z] "GET /a HTTP/1.1" 200 - via_upstream - "-" 0 135 4 4 "192.0.2.10" "A "B" C" "id" "shop" )"
      R"("10.0.0.2:80" outbound|80||shop 10.0.0.3:1 10.0.0.4:80 10.0.0.9:4000 - default)",
      "10.0.0.9", kDec1);
}

TEST(LogFormat, ApachesDirectivesThatShareAMeaning) {
  ExpectEvent("a 2010-12-01 01:00:00", "a", kDec1 + kHour, {.log_format = "%h %{%Y-%m-%d}t %{%H:%M:%S}t"});
  EXPECT_EQ(FieldsOf("lb.example 192.0.2.1 404 200", "client status", {.log_format = "%{c}h %a %s %>s"}),
            "192.0.2.1|200");
}

TEST(LogFormat, AJsonBodyMayHaveEscapedLineBreaks) {
  EXPECT_EQ(FieldsOf(R"(a "{\n  \"uid\": \"b\"\n}\n")", "request_body:json(uid)",
                     {.log_format = "$remote_addr \"$request_body\""}),
            "b");
}

TEST(W3cLog, TomcatMayUseSingleQuotes) {
  EXPECT_EQ(
      FieldsOf("#Fields: c-ip cs(User-Agent) sc-status\n#Version: 2.0\n192.0.2.1 'A (b; c)' 200\n", "agent status"),
      "A (b; c)|200");
}

TEST(Logfmt, CodePointsAreDecoded) {
  EXPECT_EQ(FieldsOf(R"(n=1 user="\u0041\u00e9\u20ac\U0001f600\\u0041\u12")", "user"), R"(Aé€😀\u0041\u12)");
}

TEST(LogFormat, IgnoresFurtherFieldsWhateverPartsThem) {
  for (const auto& [format, line] : {std::pair("s:$status\\thost:$remote_addr", "s:200\thost:@\tsize:1"),
                                     {"host:$remote_addr", "host:@\tsize:1"},
                                     {"t=$msec|ip=$remote_addr", "t=1291161600.000|ip=@|rt=1"},
                                     {"$status,$remote_addr", "200,@,/a"},
                                     {"s=$status;id=$client", "s=200;id=@;n=1"},
                                     {"$status,$client", "200,@,/a"},
                                     {"main '$remote_addr - $status';", "@ - 200 x"}})
    EXPECT_EQ(FieldsOf(ThreeVisits(line), "client", {.log_format = format}), kVisitors) << format;
  EXPECT_EQ(FieldsOf("200,A (b, c)", "agent", {.log_format = "$status,$http_user_agent"}), "A (b, c)");
}

TEST(LogFormat, ALineWhoseValuesHaveOtherShapesIsNotCounted) {
  for (const char* format : {"$remote_addr $host $status", "$remote_addr $host"})
    EXPECT_EQ(
        FieldsOf(ThreeVisits("@ a.org 200") + "2010/12/01 00:00:00 [error] 7#7: x\n", "client", {.log_format = format}),
        kVisitors);
  EXPECT_EQ(FieldsOf(ThreeVisits("@ 200") + "server started\n", "client", {.log_format = "$remote_addr $status"}),
            kVisitors);
}

TEST(LogFormat, AHostBeforeAPortMayBeAnyAddress) {
  EXPECT_EQ(FieldsOf("[2001:db8::1]:443 1\n192.0.2.1:80 1\nlocalhost:81 1\n", "server_port",
                     {.log_format = "$host:$server_port $n"}),
            "443&80&81");
}

TEST(LogFormat, AnAgentWithoutQuotesEndsWhereTheNextValueFits) {
  EXPECT_EQ(FieldsOf("A/5.0 (X11; B 13) 192.0.2.1 200", "agent client",
                     {.log_format = "$http_user_agent $remote_addr $status"}),
            "A/5.0 (X11; B 13)|192.0.2.1");
}

TEST(LogFormat, ThatAlsoFitsAWrapperIsOfTheTextInside) {
  for (const auto& [format, line] :
       {std::pair("$time_iso8601 $cookie_uid", "2010-12-01T00:00:00Z stdout F 2010-12-01T00:00:00Z @"),
        {"$cookie_uid $arg_n", "Dec  1 00:00:00 h nginx: @ 1"},
        {"$host $cookie_uid \"$request\"", "web-1 | a.org @ \"GET / HTTP/1.1\""},
        {"$time_iso8601 $cookie_uid", "2010-12-01T00:00:00Z @ more"},
        {"$month $day $clock $machine $cookie_uid", "Dec 11 00:00:00 h @ a b c d e"}})
    EXPECT_EQ(FieldsOf(ThreeVisits(line), "cookie_uid", {.log_format = format}), kVisitors) << format;
}

TEST(LogFormat, StepsUndoTheServersEscapes) {
  const InputOptions options{.log_format = R"("$request_body" "$http_cookie")"};
  for (const char* line :
       {R"("{\x22u\x22:\x22caf\xC3\xA9\x22}" "u=\x22al\x22")", R"("{\"u\":\"caf\xc3\xa9\"}" "u=\"al\"")"})
    EXPECT_EQ(FieldsOf(line, "request_body:json(u) http_cookie:cookie(u)", options), "café|al") << line;
}

TEST(LogFormat, TheProxyProtocolsAddressMayBeTheVisitor) {
  EXPECT_THAT(
      ReadAll(ThreeVisits("10.0.0.1 @") + "10.0.0.1 192.0.2.3\n", {.log_format = "$remote_addr $proxy_protocol_addr"})
          .error,
      HasSubstr("--id proxy_protocol_addr:first"));
}

}  // namespace
}  // namespace headcount::test
