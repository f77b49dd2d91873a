// Tests how `headcount serve` treats log shippers, unusual clients and slow queries.
#include "tests/support/servers.h"
#include "util/text.h"

namespace headcount::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

TEST(Batch, AnyBodyThatCanBeUnpackedIsAcceptedAndItsGoodRowsCounted) {
  const TempFolder folder;
  const Served server(folder);
  HttpClient client = server.Client();
  const std::string good = R"({"user": "a", "at": "2024-03-01T10:00:00Z", "site": "x"})"
                           "\n";
  const std::string line = "10.0.0.1 - - [01/Mar/2024:00:28:45 +0000] \"GET / HTTP/1.1\" 200 5\n";
  const std::string junk = "junk\njunk\njunk\njunk\njunk\n";
  const std::string fields = "&id=user&time=at&stream=site";
  struct Case {
    std::string parameters;
    std::string body;
    int counted;
    int skipped;
  };
  for (const auto& [parameters, body, counted, skipped] :
       std::vector<Case>{{fields, "test message", 0, 1},
                         {fields, R"({"message": "test"})", 0, 1},
                         {fields, R"({"user": "b", "at": 1709287200})", 1, 0},
                         {fields, "user,at\nc,1709287200\n", 1, 0},
                         {fields, "{\n" + good + "{\"user\n", 1, 2},
                         {fields, junk + good, 1, 5},
                         {fields, std::string("\0\2\3\4\5\6\n", 7) + good, 1, 1},
                         {fields, "[" + good, 1, 0},
                         {fields, good + R"({"user": "d", "at": "01/02/2024"})", 1, 1},
                         {fields, Shell("gzip", "PAR1\x15\x04\x15").out, 0, 1},
                         {"&stream=site", junk + line, 1, 5},
                         {"&format=access", "test message", 0, 1}}) {
    EXPECT_EQ(client.Post("/v1/events?batch=0" + parameters, body).status, 400) << body;
    const HttpReply reply = client.Post("/v1/events?batch" + parameters, body);
    EXPECT_EQ(reply.status, 200) << body;
    EXPECT_THAT(reply.body, StartsWith("{\"counted\": " + std::to_string(counted) +
                                       ", \"skipped\": " + std::to_string(skipped) + ","))
        << body;
  }
  EXPECT_THAT(client.Get("/v1/streams").body,
              AllOf(HasSubstr(R"("stream": "", "distinct": 3)"), HasSubstr(R"("stream": "x", "distinct": 1)")));
  EXPECT_THAT(client.Get("/metrics").body, HasSubstr("\nheadcount_events_skipped_total 18\n"));
}

TEST(Batch, AnOverlongOrOddRowCostsOnlyItself) {
  const TempFolder folder;
  const Served server(folder);
  const std::string good = "{\"user\": 1}\n";
  for (const std::string& bad : {R"({"user": ")" + std::string(9 << 20, 'x') + "\"}\n", std::string("%PDF-1.4\n")}) {
    for (const std::string& before : {good, std::string()}) {
      EXPECT_THAT(server.Client()
                      .Post("/v1/events?batch&id=user&format=json", Joined(std::array{before, bad, good, good}, ""))
                      .body,
                  StartsWith(before.empty() ? R"({"counted": 2, "skipped": 1,)" : R"({"counted": 3, "skipped": 1,)"));
    }
  }
}

TEST(Batch, TheServerIsUnhealthyWhileNothingThatArrivesIsCounted) {
  const TempFolder folder;
  const Served server(folder);
  HttpClient client = server.Client();
  const auto post = [&](const std::string& flags, const std::string& row, int rows) {
    std::string body;
    for (int i = 0; i < rows; ++i) body += row + "\n";
    EXPECT_EQ(client.Post("/v1/events?batch&id=user" + flags, body).status, 200);
    return client.Get("/healthz").status;
  };
  const std::string good = R"({"user": "a", "at": "2024-03-01"})";
  EXPECT_EQ(post("&time=at", R"({"user": "b", "at": "2999-03-01"})", 1), 503);
  EXPECT_EQ(post("&time=at", good, 1), 200);
  EXPECT_EQ(post("&time=at", "junk", 1), 200);
  EXPECT_EQ(post("&time=at", R"({"uid": "b"})", 20), 503);
  EXPECT_EQ(post("&time=at", good, 1), 200);
  EXPECT_EQ(post("", R"({"user": "c", "at": "2024-03-01"})", 1), 503);
  EXPECT_EQ(client.Get("/v1/query?output=table").body, "1\n");
  EXPECT_THAT(client.Get("/metrics").body,
              AllOf(HasSubstr("\nheadcount_events_lost_total 3\n"), HasSubstr("\nheadcount_doubts_total 1\n")));
}

TEST(Batch, ARowThatUpsetsTheLayoutOrTheEncodingCostsOnlyItself) {
  const TempFolder folder;
  const Served server(folder);
  const std::string good = "{\"user\":\"a\"}\n{\"user\":\"b\"}\n{\"user\":\"c\"}\n";
  const auto expect = [&](const std::string& parameters, const std::string& body, int counted, int skipped) {
    EXPECT_THAT(
        server.Client().Post("/v1/events?batch&id=user" + parameters, body).body,
        StartsWith("{\"counted\": " + std::to_string(counted) + ", \"skipped\": " + std::to_string(skipped) + ","))
        << body;
  };
  const std::string twice_good = good + good;
  for (const std::string format : {"", "&format=json"}) {
    expect(format, "[{\"user\":\"a\n" + twice_good, 6, 1);
    expect(format, "{\n\"user\":\n" + twice_good, 6, 2);
    expect(format, Shell("gzip", "{\n\"user\":\n" + good).out, 3, 2);
    expect(format, "\xff\xfe\n" + good, 3, 1);
    expect(format + "&encoding=shift_jis", good + "\x81\xff", 3, 1);
    expect(format + "&encoding=shift_jis", "{\"user\":\"\x81\"}\n" + good, 3, 1);
    expect(format, "[{\"user\":\n\"a\"}, {\"user\": []}, {\"user\":\"b\"}]", 2, 1);
  }
  EXPECT_EQ(server.Client().Get("/v1/query?output=table").body, "3\n");
}

TEST(Events, TakeConditionsAndPatterns) {
  const TempFolder folder;
  const Served server(folder);
  EXPECT_EQ(
      server.Client().Post("/v1/events?pattern=(?P<client>.)(?P<n>.)&where=n>1&where=n!%3D3", "a1\nb2\nc3\n").body,
      "{\"counted\": 1, \"skipped\": 0, \"filtered\": 2, \"notes\": []}\n");
}

TEST(Batch, WrongParametersAndBrokenArchivesAreStillRefused) {
  const TempFolder folder;
  const Served server(folder, {"--max-body", "1"});
  for (const std::string parameters :
       {"idd=user", "strict", "input-tz=Mars", "format=lines&time=t", "format=json", "format=csv&time=t", "where=a",
        "pattern=(", "log-format=x", "format=json&id=user:match(()"})
    EXPECT_EQ(server.Client().Post("/v1/events?batch&" + parameters, "a\n").status, 400) << parameters;
  EXPECT_EQ(server.Client().Post("/v1/events?batch", Shell("seq 1000 | gzip | head -c -20").out).status, 400);
  EXPECT_EQ(server.Client().Post("/v1/events?batch", Shell("seq 200000 | gzip").out).status, 413);
}

TEST(Http, FollowsTheRulesForUnusualRequests) {
  const TempFolder folder;
  const Served server(folder);
  const auto raw = [&](const std::string& bytes) { return server.Client().Send(bytes).Receive(); };
  for (const std::string target : {"/healthz", "/none"}) {
    EXPECT_THAT(server.Client().Get(target).head,
                testing::ContainsRegex("\r\nDate: [A-Z][a-z]{2}, [0-9]{2} [A-Z][a-z]{2} [0-9]{4} [0-9:]{8} GMT\r\n"));
  }
  // The host in a whole URL replaces the header.
  EXPECT_EQ(raw("GET HTTP://localhost:1/v1/query?output=table HTTP/1.1\r\nHost: other.example\r\n\r\n").body, "0\n");
  EXPECT_EQ(server.Client().Get("http://other.example/v1/query").status, 403);
  EXPECT_THAT(server.Client().Get("http://localhost").head, HasSubstr("text/html"));
  EXPECT_THAT(server.Client().Get("/healthz", "Host: localhost\r\n").body, HasSubstr("several Host headers"));
  EXPECT_EQ(raw("POST /v1/events HTTP/1.0\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\na\n").status, 200);
  EXPECT_THAT(
      raw("POST /v1/events HTTP/1.0\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n").head,
      HasSubstr("Connection: close"));
  HttpClient client = server.Client();
  EXPECT_EQ(client.Send("\r\n").Post("/v1/events", "a\n").status, 200);
  EXPECT_EQ(client.Send("\r\n\r\n").Get("/healthz").status, 200);
}

// Two events 115 days apart make a series of almost ten million seconds, each with a window of a dense sketch.
class SlowQuery : public testing::Test {
 protected:
  SlowQuery() {
    ShellIn(folder_,
            "(seq 100000 | sed s/^/1700000000,/; echo 1709900000,x) | "
            "headcount ingest s.db --no-header --time 1 --id 2 --bucket 1s --precision 18");
  }

  const TempFolder folder_;
  const std::string target_ = "/v1/query?every=1s&cumulative&output=csv";
};

TEST_F(SlowQuery, IsStoppedAtTheTimeLimit) {
  const Served server(folder_, {"--query-timeout", "1", "--max-rows", "10000000"});
  const HttpReply reply = server.Client().Get(target_);
  EXPECT_EQ(reply.status, 503);
  EXPECT_THAT(reply.body, HasSubstr("--query-timeout"));
}

TEST_F(SlowQuery, IsStoppedWhenItsClientHasGone) {
  const Served server(folder_, {"--query-timeout", "3600", "--max-rows", "10000000"});
  {
    HttpClient client = server.Client();
    // A query has begun once it has its own connection to the store.
    const auto connections = [&] {
      return Shell("readlink /proc/" + std::to_string(server.process->id()) + "/fd/* | grep -c 's.db-wal$'").out;
    };
    const std::string before = connections();
    client.Send("GET " + target_ + " HTTP/1.1\r\n\r\n");
    ASSERT_TRUE(Eventually([&] { return connections() != before; }));
  }
  EXPECT_TRUE(Eventually([&] {
    return server.Client().Get("/metrics").body.find(R"(route="/v1/query",status="503")") != std::string::npos;
  }));
}

TEST_F(SlowQuery, IsAnsweredIfItsClientHasOnlyStoppedSending) {
  const Served server(folder_);
  HttpClient client = server.Client();
  const HttpReply reply = client.Send("GET " + target_ + "&to=1700002000 HTTP/1.1\r\n\r\n").StopSending().Receive();
  EXPECT_THAT(reply.head, StartsWith("HTTP/1.1 200 OK"));
}

// Under ThreadSanitizer, a race makes the server's exit status differ from 0.
TEST(MixedLoad, PostsAndQueriesAtOnceGiveTheSketchesOfOneIngest) {
  const TempFolder folder;
  Served server(folder, {"--max-memory", "1"});
  const auto rows_of = [](uint64_t batch) {
    std::string rows;
    for (const uint64_t id : RandomIds(2000, batch))
      rows += std::to_string(1709287200 + id % 3 * batch * 600) + "," +
              (id % 2 == 0 ? "busy" : std::to_string(id % 500)) + "," + std::to_string(id) + "\n";
    return rows;
  };
  std::string all;
  {
    std::vector<std::jthread> queries;
    for (const std::string target :
         {"/v1/query?every=1h", "/v1/streams?top=3", "/v1/overlap?a=busy&b=1*", "/metrics"}) {
      queries.emplace_back([&, target](const std::stop_token& stop) {
        for (HttpClient client = server.Client(); !stop.stop_requested();) EXPECT_EQ(client.Get(target).status, 200);
      });
    }
    std::vector<std::jthread> posts;
    for (uint64_t first = 0; first < 60; first += 20) {
      for (const uint64_t batch : Sequence(20, first)) all += rows_of(batch);
      posts.emplace_back([&, first] {
        HttpClient client = server.Client();
        for (const uint64_t batch : Sequence(20, first))
          EXPECT_EQ(client.Post("/v1/events?no-header&time=1&stream=2&id=3", rows_of(batch)).status, 200);
      });
    }
  }
  EXPECT_EQ(server.process->Stop(SIGTERM), 0) << server.process->err();
  EXPECT_EQ(ShellIn(folder,
                    "headcount ingest one.db --no-header --time 1 --stream 2 --id 3 && "
                    "cmp <(headcount export s.db --buckets) <(headcount export one.db --buckets)",
                    all)
                .status,
            0);
}

}  // namespace
}  // namespace headcount::test
