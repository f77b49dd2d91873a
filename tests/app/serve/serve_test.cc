// Tests `headcount serve` by running the program.
#include <deque>
#include <future>

#include "tests/support/servers.h"
#include "tests/support/store_support.h"

namespace headcount::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::string kPostClicks = "/v1/events?id=user&time=time&stream=campaign";

std::string ExampleClicks() { return ReadFile(HEADCOUNT_SOURCE_DIR "/examples/clicks.csv"); }

void ExpectRefusal(const HttpReply& reply, int status, const std::string& cause) {
  EXPECT_EQ(reply.status, status) << cause;
  EXPECT_THAT(reply.head, HasSubstr("Content-Type: application/json"));
  EXPECT_THAT(reply.body, AllOf(testing::StartsWith("{\"error\": \""), HasSubstr(cause)));
}

TEST(Serve, RepliesAreTheCommandLinesRows) {
  const TempFolder folder;
  const Served server(folder);
  HttpClient client = server.Client();
  EXPECT_EQ(client.Post(kPostClicks, ExampleClicks()).body,
            "{\"counted\": 23, \"skipped\": 1, \"notes\": [\"1 skipped: no ID, first on line 11 of the body\"]}\n");
  ShellIn(folder, "headcount ingest plain.db $ROOT/examples/clicks.csv --id user --time time --stream campaign");
  for (const auto& [target, command] : std::initializer_list<std::pair<std::string, std::string>>{
           {"/v1/query", "query plain.db --output json"},
           {"/v1/query?streams=shoes%2F*&streams=bikes&every=1h&tz=%2B02:00&cumulative&by_stream=true",
            "query plain.db --streams 'shoes/*,bikes' --every 1h --tz +02:00 --cumulative --by-stream --output json"},
           {"/v1/query?from=2024-03-01+20:00&by-stream=0&output=csv",
            "query plain.db --from '2024-03-01 20:00' --output csv"},
           {"/v1/streams?top=2", "query plain.db --top 2 --output json"},
           {"/v1/streams", "query plain.db --by-stream --output json"},
           {"/v1/overlap?a=shoes/*&b=*&b-to=2024-03-02",
            "overlap plain.db 'shoes/*' '*' --b-to 2024-03-02 --output json"}}) {
    const HttpReply reply = client.Get(target);
    EXPECT_EQ(reply.status, 200) << target;
    EXPECT_EQ(reply.body, ShellIn(folder, "headcount " + command).out) << target;
  }
  EXPECT_THAT(client.Get("/v1/query?streams=%0d%0aX:%C3%A9").head,
              HasSubstr("Headcount-Warning: no stream matches '%0D%0AX:%C3%A9'"));
  EXPECT_EQ(server.process->err().find("warning"), std::string::npos);
}

TEST(Serve, TheSampledReportsAreTheCommandLinesRows) {
  const TempFolder folder;
  const Served server(folder, {"--frequency"});
  HttpClient client = server.Client();
  const std::string shop = ReadFile(HEADCOUNT_SOURCE_DIR "/examples/shop.csv");
  for (int retry = 0; retry < 2; ++retry)
    EXPECT_THAT(client.Post("/v1/events?id=user&time=time&stream=action&event=request", shop).body,
                HasSubstr("\"notes\": []"));
  ShellIn(folder,
          "headcount ingest own.db $ROOT/examples/shop.csv --id user --time time --stream action --event request "
          "--frequency");
  for (const auto& [target, command] : std::initializer_list<std::pair<std::string, std::string>>{
           {"query?every=1w", "query own.db --every 1w"},
           {"frequency?top=2&to=2024-03-15", "frequency own.db --top 2 --to 2024-03-15"},
           {"funnel?stage=view&stage=click&stage=not:buy", "funnel own.db view click not:buy"},
           {"retention?every=1w&streams=view", "retention own.db --every 1w --streams view"}}) {
    EXPECT_EQ(client.Get("/v1/" + target).body, ShellIn(folder, "headcount " + command + " --output json").out)
        << target;
  }
  ExpectRefusal(client.Get("/v1/funnel"), 400, "stage is required");
  ExpectRefusal(client.Post("/v1/events", "a\n"), 400, "the rows have no time");
  const TempFolder other;
  ExpectRefusal(Served(other).Client().Get("/v1/frequency"), 400, "a new store with --frequency");
}

TEST(Serve, TakesEveryFormatPackedAndInChunks) {
  const TempFolder folder;
  const Served server(folder, {"--id-type", "ip"});
  HttpClient client = server.Client();
  EXPECT_EQ(client.Post("/v1/events", Shell("gzip <examples/access.log").out, "Content-Encoding: gzip\r\n").status,
            200);
  EXPECT_THAT(client
                  .Post("/v1/events?id=a.ip&stream-name=j",
                        R"([{"a": {"ip": "::1"}}, {"a": {"ip": "0::1"}}, {"a": {"ip": "x"}}])")
                  .body,
              HasSubstr(R"({"counted": 2, "skipped": 1, "notes": ["1 skipped: )"));
  EXPECT_EQ(client.Post("/v1/events", "").body, "{\"counted\": 0, \"skipped\": 0, \"notes\": []}\n");
  client.Send(
      "POST /v1/events?stream-name=j HTTP/1.1\r\nHost: [::1]:1\r\nTransfer-Encoding: chunked\r\nExpect: "
      "100-continue\r\n\r\n");
  EXPECT_EQ(client.Receive().status, 100);
  // The next request is pipelined: it is sent before the reply to this one.
  client.Send("3\r\n::2\r\n4\r\n\n::3\r\n0\r\n\r\nGET /v1/query?streams=j&output=table HTTP/1.1\r\n\r\n");
  EXPECT_THAT(client.Receive().body, HasSubstr("\"counted\": 2"));
  EXPECT_EQ(client.Receive().body, "3\n");
}

TEST(Serve, ARefusedRequestAddsNothingAndTheServerGoesOn) {
  const TempFolder folder;
  const Served server(folder, {"--max-body", "1", "--max-rows", "5"});
  const auto post = [&](const std::string& parameters, const std::string& body) {
    return server.Client().Post("/v1/events" + parameters, body);
  };
  const auto raw = [&](const std::string& bytes) { return server.Client().Send(bytes).Receive(); };
  const std::string many = Shell("seq 100000").out;
  ExpectRefusal(post("?id=nobody", "user,x\n1,2\n"), 400, "nobody");
  ExpectRefusal(post("?threads=2", "a\n"), 400, "'threads' is not one of: id, time,");
  ExpectRefusal(post("?id=a&id=b", "a\n"), 400, "given twice");
  ExpectRefusal(post("?stream=a&stream-name=b", "a\n"), 400, "excludes");
  ExpectRefusal(post("?strict=maybe", "a\n"), 400, "true or false");
  ExpectRefusal(post("?id=%zz", "a\n"), 400, "starts no escape");
  ExpectRefusal(post("?input-tz=../UTC", "a\n"), 400, "zone");
  ExpectRefusal(post("?id=a&strict", Shell(R"(seq 60000 | sed 's/.*/{"a":&}/')").out + "{\n"), 400, "line 60001");
  ExpectRefusal(post("", Shell("seq 100000 | gzip | head -c -20").out), 400, "gzip");
  ExpectRefusal(post("", many + many), 413, "1 MiB");
  ExpectRefusal(post("", Shell("seq 200000 | gzip").out), 413, "1 MiB");
  ExpectRefusal(post("", Shell("seq 200000 | gzip | gzip").out), 413, "1 MiB");
  ExpectRefusal(raw("POST /v1/events HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n200000\r\n" + many + many), 413,
                "1 MiB");
  ExpectRefusal(raw("POST /v1/events HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1;" + std::string(1 << 20, 'x')),
                431, "32 KiB");
  ExpectRefusal(raw("GET /" + std::string(40'000, 'x')), 431, "32 KiB");
  ExpectRefusal(raw("POST /v1/events HTTP/1.0\r\n\r\na\n"), 411, "Content-Length");
  ExpectRefusal(raw("POST /v1/events HTTP/1.1\r\nTransfer-Encoding: gzip\r\n\r\na\n"), 400, "chunked");
  ExpectRefusal(raw("GET /healthz HTTP/1.1\r\nContent-Length: 9\r\n\r\n"), 400, "takes no body");
  ExpectRefusal(server.Client().Post("/v1/events", "a\n", "Content-Type: multipart/form-data; boundary=x\r\n"), 415,
                "--data-binary");
  ExpectRefusal(server.Client().Post("/v1/events", "a\n", "Content-Encoding: br\r\n"), 415, "gzip or zstd");
  ExpectRefusal(post("?format=csv&no-header&id=1&stream=1", many), 400, "over 50000 streams");
  ExpectRefusal(server.Client().Get("/v1/query?tz=+02:00"), 400, "%2B");
  ExpectRefusal(raw("hello\r\n\r\n"), 400, "not valid HTTP");
  ExpectRefusal(server.Client().Get("/v1/events"), 405, "POST");
  ExpectRefusal(server.Client().Get("/v2"), 404, "/v1/query");
  ExpectRefusal(server.Client().Get("/v1/query?store=other.db"), 400, "'store' is not one of");
  ExpectRefusal(server.Client().Get("/v1/query?from=soon"), 400, "soon");
  ExpectRefusal(server.Client().Get("/v1/overlap?a=x"), 400, "b is required");

  // The body of a refused request is not taken for the next request.
  HttpClient client = server.Client();
  ExpectRefusal(client.Post("/nowhere", HttpClient::PostHead("/v1/events", 2) + "a\n"), 404, "nowhere");
  EXPECT_EQ(client.Receive().status, 0);

  EXPECT_EQ(post(kPostClicks.substr(10), ExampleClicks()).status, 200);
  ExpectRefusal(server.Client().Get("/v1/query?every=1m"), 400, "over 5 rows");
  EXPECT_THAT(server.Client().Get("/v1/streams").body, AllOf(HasSubstr("bikes"), Not(HasSubstr("default"))));
}

TEST(Serve, SlowClientsAreRefusedAndDelayNobody) {
  const TempFolder folder;
  const Served server(folder, {"--timeout", "2", "--max-body", "1"});
  std::deque<HttpClient> idle;
  for (int i = 0; i < 100; ++i) idle.emplace_back(server.port);
  idle[0].Send("GET /heal");
  idle[1].Send(HttpClient::PostHead("/v1/events", 100) + "a\n");
  EXPECT_EQ(server.Client().Post("/v1/events", "b\n").status, 200);
  ExpectRefusal(idle[0].Receive(), 408, "too slowly");
  ExpectRefusal(idle[1].Receive(), 408, "too slowly");
  EXPECT_EQ(idle[2].Receive().status, 0);
  EXPECT_EQ(server.Client().Get("/v1/query?output=table").body, "1\n");
}

TEST(Serve, AClientThatDoesNotReadHoldsUpNoStop) {
  const TempFolder folder;
  Served server(folder, {"--timeout", "1"});
  const auto post = [&](size_t name_bytes) {
    const std::string name(name_bytes, 'x');
    return server.Client()
        .Post("/v1/events?id=u&time=t&stream-name=" + name, "t,u\n2024-03-01,a\n2024-03-07,b\n")
        .status;
  };
  const std::string target = "/v1/streams?every=1m&cumulative&top=1";
  EXPECT_EQ(post(3000), 200);
  HttpClient deaf = server.Client();
  deaf.Send("GET " + target + " HTTP/1.1\r\n\r\n");
  EXPECT_TRUE(
      Eventually([&] { return server.Client().Get("/metrics").body.find("/v1/streams") != std::string::npos; }));
  EXPECT_EQ(post(9000), 200);
  ExpectRefusal(server.Client().Get(target + "&streams=" + std::string(9000, 'x')), 400, "over 32 MiB");
  EXPECT_EQ(server.process->Stop(SIGTERM), 0);
  EXPECT_EQ(deaf.Receive().status, 0);
}

TEST(Serve, HoldsOnlySoManyBodies) {
  const TempFolder folder;
  const Served server(folder, {"--max-body", "1", "--timeout", "600"});
  std::deque<HttpClient> clients;
  const std::string most(1'000'000, '\n');
  for (int i = 0; i < 9; ++i)
    clients.emplace_back(server.port).Send(HttpClient::PostHead("/v1/events", most.size() + 1) + most);
  EXPECT_TRUE(
      Eventually([&] { return server.Client().Get("/metrics").body.find("status=\"503\"} 1") != std::string::npos; }));
  std::vector<int> statuses(clients.size());
  std::ranges::transform(clients, statuses.begin(),
                         [](HttpClient& client) { return client.Send("\n").Receive().status; });
  EXPECT_EQ(std::ranges::count(statuses, 200), 8);
  EXPECT_EQ(server.Client().Post("/v1/events", most).status, 200);
}

TEST(Serve, WithoutATokenOnlyThisMachinesOwnPagesMayAsk) {
  const TempFolder folder;
  const Served server(folder);
  const auto status = [&](const std::string& headers) {
    return server.Client()
        .Send("POST /v1/events HTTP/1.1\r\nContent-Length: 0\r\n" + headers + "\r\n\r\n")
        .Receive()
        .status;
  };
  for (const char* headers : {"Host: LOCALHOST", "Host: 127.0.0.1:80\r\nOrigin: http://127.0.0.1:80", "Host: [::1]"}) {
    EXPECT_EQ(status(headers), 200) << headers;
  }
  for (const char* headers :
       {"Host: site.example", "Host: localhost.example:80", "Host: 127.0.0.1.example",
        "Host: localhost\r\nOrigin: null", "Host: localhost\r\nOrigin: http://site.example",
        "Host: localhost:80\r\nOrigin: http://localhost:81", "X-Forwarded-For: 192.0.2.1", "x-forwarded-proto: https",
        "Forwarded: for=192.0.2.1", "X-Real-IP: 192.0.2.1", "Via: 1.1 proxy"}) {
    EXPECT_EQ(status(headers), 403) << headers;
  }
  const std::string proxied = "X-Forwarded-For: 192.0.2.1\r\n";
  ExpectRefusal(server.Client().Get("/v1/query", proxied), 403, "--token-file");
  for (const char* open : {"/healthz", "/", "/page.js"}) EXPECT_EQ(server.Client().Get(open, proxied).status, 200);
}

TEST(Serve, WithoutATokenOtherUsersAreRefused) {
  if (geteuid() != 0) GTEST_SKIP() << "only root can act as another user";
  const TempFolder folder;
  const Served server(folder);
  const std::string curl = "setpriv --reuid=65534 curl -qs --noproxy '*' 127.0.0.1:" + std::to_string(server.port);
  for (const std::string request : {"/v1/query", "/metrics", "/page.json", "/v1/events -d a"})
    EXPECT_THAT(Shell(curl + request).out, AllOf(HasSubstr("from another user"), HasSubstr("--token-file"))) << request;
  EXPECT_THAT(Shell(curl + "/healthz").out, HasSubstr("ok"));
  EXPECT_EQ(server.Client().Get("/v1/query?output=table").body, "0\n");
}

TEST(Serve, TheSecondTokenMayOnlyRead) {
  const TempFolder folder;
  const TempFile token("writer\n");
  const TempFile read_token("reader\n");
  const Served server(folder, {"--token-file", token.path(), "--read-token-file", read_token.path()});
  const auto bearing = [](const std::string& secret) { return "Authorization: Bearer " + secret + "\r\n"; };
  ExpectRefusal(server.Client().Post("/v1/events", "a\n", bearing("reader")), 403, "may only read");
  EXPECT_EQ(server.Client().Post("/v1/events", "b\n", bearing("writer")).status, 200);
  for (const std::string secret : {"reader", "writer"})
    EXPECT_EQ(server.Client().Get("/v1/query?output=table", bearing(secret)).body, "1\n");
  EXPECT_EQ(server.Client().Get("/v1/query").status, 401);
  EXPECT_THAT(
      ShellIn(folder, "HEADCOUNT_TOKEN=a HEADCOUNT_READ_TOKEN=a timeout 60 headcount serve s.db --listen 0").err,
      HasSubstr("the two tokens are the same"));
}

TEST(Serve, TheSystemdUnitMakesBothTokensOnce) {
  const TempFolder folder;
  const Outcome outcome = ShellIn(folder, R"sh(set -e
    start=$(sed -n 's/\$\$/$/g; s/^ExecStartPre=//p' $ROOT/examples/systemd/headcount-serve.service)
    eval "$start"; cat token read-token >first; eval "$start"; cat token read-token | cmp first
    grep -Ehx '[0-9a-f]{64}' token read-token | uniq | wc -l)sh");
  EXPECT_EQ(outcome.out, "2\n") << outcome.err;
}

TEST(Serve, ATokenGuardsAllThatHoldsData) {
  const TempFolder folder;
  const TempFile token("s3cret\n");
  const Served server(folder, {"--token-file", token.path()});
  for (const char* target : {"/v1/query", "/v1/streams", "/metrics", "/other"}) {
    for (const std::string wrong :
         {"", "Bearer ", "Bearer s3cre", "Bearer s3crets3cret", "Bearer S3cret", "Basic s3cret"}) {
      EXPECT_EQ(server.Client().Get(target, "Authorization: " + wrong + "\r\n").status, 401) << target << wrong;
    }
  }
  ExpectRefusal(server.Client().Post("/v1/events", "a\n"), 401, "Bearer");
  EXPECT_EQ(server.Client()
                .Get("/v1/query?output=table", "Authorization: bearer s3cret\r\nOrigin: https://proxy.example\r\n")
                .body,
            "0\n");
  EXPECT_EQ(server.Client().Get("/healthz").status, 200);
  EXPECT_EQ(server.Client().Get("/").status, 200);
}

TEST(Serve, AStartThatFailsLeavesNoStore) {
  const TempFolder folder;
  const Served first(folder);
  for (const auto& [flags, cause] : std::initializer_list<std::pair<std::string, std::string>>{
           {"--listen 0.0.0.0:0", "needs a token"},
           {"--listen [::]:0", "needs a token"},
           {"--listen localhost", "not an IP address and a port"},
           {"--token-file /dev/null", "holds no token"},
           {"--listen " + std::to_string(first.port), "already in use"}}) {
    EXPECT_THAT(ShellIn(folder, "HEADCOUNT_TOKEN= timeout 20 headcount serve new.db " + flags).err, HasSubstr(cause));
    EXPECT_FALSE(std::filesystem::exists(folder / "new.db"));
  }
}

TEST(Serve, ConcurrentRequestsShareACommitAndWaitForIt) {
  const TempFolder folder;
  const Served server(folder, {"--threads", "1"});
  std::deque<HttpClient> clients;
  {
    const StalledDisk stalled(folder / "s.db");
    for (int i = 0; i < 20; ++i) {
      clients.emplace_back(server.port)
          .Send(HttpClient::PostHead("/v1/events?stream-name=%22}%0Ax", 3) + std::to_string(10 + i) + "\n");
    }
    // The server has one reading thread, which handles this POST after all the earlier ones.
    server.Client().Get("/healthz");
    EXPECT_EQ(server.Client().Post("/v1/events?id=%", "").status, 400);
    EXPECT_THAT(server.Client().Get("/metrics").body, HasSubstr("headcount_events_counted_total 0\n"));
  }
  for (HttpClient& client : clients) EXPECT_EQ(client.Receive().status, 200);
  const std::string metrics = server.Client().Get("/metrics").body;
  EXPECT_THAT(metrics, AllOf(HasSubstr("headcount_events_counted_total 20\n"),
                             testing::ContainsRegex("headcount_commits_total [1-9]\n"),
                             HasSubstr("headcount_http_requests_total{route=\"/v1/events\",status=\"200\"} 20\n")));
  EXPECT_EQ(
      Shell(R"sh(grep -Ev '^(# (HELP|TYPE) headcount_.*|headcount_[a-z_]+(\{[^{}]+\})? [0-9.e+-]+)$')sh", metrics).out,
      "");
}

TEST(Serve, ASignalLetsBegunRequestsFinish) {
  const TempFolder folder;
  Served server(folder, {"--timeout", "600"});
  const HttpClient idle = server.Client();
  HttpClient begun = server.Client();
  EXPECT_EQ(begun.Send(HttpClient::PostHead("/v1/events", 4, "Expect: 100-continue\r\n")).Receive().status, 100);
  auto exit = std::async(std::launch::async, [&] { return server.process->Stop(SIGTERM); });
  EXPECT_TRUE(Eventually([&] { return !server.Client().connected(); }));
  const HttpReply reply = begun.Send("a\nb\n").Receive();
  EXPECT_EQ(reply.status, 200);
  EXPECT_THAT(reply.head, HasSubstr("Connection: close"));
  EXPECT_EQ(exit.get(), 0);
  EXPECT_EQ(ShellIn(folder, "headcount query s.db").out, "2\n");
}

TEST(Serve, AStoreThatFailsIsNeverAcknowledged) {
  const TempFolder folder;
  Served server(folder);
  EXPECT_EQ(server.Client().Post("/v1/events", "a\n").status, 200);
  std::filesystem::remove(folder / "s.db");
  ExpectRefusal(server.Client().Post("/v1/events", "b\n"), 503, "s.db");
  ExpectRefusal(server.Client().Get("/v1/query"), 503, "s.db");
  ExpectRefusal(server.Client().Get("/healthz"), 503, "cannot be written");
  EXPECT_EQ(server.process->Stop(SIGTERM), 1);
}

// Each request writes to its own stream, so a lost request shows as a missing stream.
TEST(Serve, AKillUnderLoadLosesNothingAcknowledged) {
  const TempFolder folder;
  const std::string ids = Shell("seq 500").out;
  std::mutex mutex;
  std::vector<std::string> acknowledged;
  Random random(1);
  for (size_t round = 0; round < 5; ++round) {
    Served server(folder);
    const size_t enough = acknowledged.size() + Between<size_t>(random, 10, 60);
    std::array<std::jthread, 4> clients;
    for (size_t i = 0; i < clients.size(); ++i) {
      clients[i] = std::jthread([&, i] {
        HttpClient client = server.Client();
        for (size_t request = 0; request < 10'000; ++request) {
          const std::string stream = std::to_string(round) + "/" + std::to_string(i) + "/" + std::to_string(request);
          if (client.Post("/v1/events?stream-name=" + stream, ids).status != 200) return;
          const std::lock_guard lock(mutex);
          acknowledged.push_back(stream);
        }
      });
    }
    EXPECT_TRUE(Eventually([&] {
      const std::lock_guard lock(mutex);
      return acknowledged.size() >= enough;
    }));
    server.process->Stop(SIGKILL);
  }
  EXPECT_EQ(ShellIn(folder, "headcount check s.db").status, 0);
  const std::string rows = ShellIn(folder, "headcount query s.db --by-stream --output csv").out;
  for (const std::string& stream : acknowledged)
    EXPECT_NE(rows.find("," + stream + ",500,"), std::string::npos) << stream;
}

}  // namespace
}  // namespace headcount::test
