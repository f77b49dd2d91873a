// Runs the settings that docs/monitoring.md gives for Prometheus and syslog-ng, with those programs, on loopback.
#include "tests/docs/pages.h"
#include "tests/support/servers.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

class Monitoring : public testing::Test {
 protected:
  // Writes the block of the page that starts with the comment `# name` to a file, and returns the file's path.
  std::string FileFromPage(const std::string& name, const std::string& from = "\r", const std::string& to = "") const {
    const std::string page = ReadFile(HEADCOUNT_SOURCE_DIR "/docs/monitoring.md");
    const size_t start = page.find("\n# " + name + "\n");
    const std::string block = page.substr(start + 1, page.find("```", start) - start - 1);
    const std::string ours =
        WithReplaced(WithReplaced(block, from, to), "/etc/prometheus/headcount-token", read_token_.path());
    std::ofstream(folder_ / name) << WithReplaced(ours, ":8470", ":" + std::to_string(server_.port));
    return folder_ / name;
  }

  const std::string programs_ = HEADCOUNT_SOURCE_DIR "/build/servers/usr/";
  TempFolder folder_;
  const TempFile token_{"writer"};
  const TempFile read_token_{"reader"};
  const std::string bearer_ = "Authorization: Bearer writer\r\n";
  const Served server_{folder_, {"--token-file", token_.path(), "--read-token-file", read_token_.path()}};
};

TEST_F(Monitoring, PrometheusScrapesTheGaugesAndTheMetrics) {
  ASSERT_EQ(server_.Client()
                .Post("/v1/events?id=id&stream=site", "id,site\n1,web\n2,web\n2,\"a\"\"\\\n<é>\"\n", bearer_)
                .status,
            200);
  FileFromPage("alerts.yml");
  const int port = FreePort();
  const Running prometheus(
      {"--config.file=" + FileFromPage("prometheus.yml", "30s", "200ms"), "--storage.tsdb.path=" + folder_ / "data",
       "--web.listen-address=127.0.0.1:" + std::to_string(port)},
      programs_ + "bin/prometheus");
  const auto expect = [&](const std::string& query, const std::string& wanted) {
    std::string reply;
    EXPECT_TRUE(Eventually([&] {
      reply = Shell("sleep 0.1; curl -s --noproxy '*' --data-urlencode query@- 127.0.0.1:" + std::to_string(port) +
                        "/api/v1/query",
                    query)
                  .out;
      return reply.find(wanted) != std::string::npos;
    })) << query
        << ": " << reply << prometheus.err();
  };
  expect("sum(up)", R"(,"3"])");
  expect(R"(headcount_distinct{job="visitors"})", R"(,"2"])");
  expect(R"(headcount_distinct_high{stream="web"})", R"(,"2"])");
  expect(R"(headcount_distinct_low{stream="a\"\\\n<é>"})", R"(,"1"])");
  expect("headcount_events_counted_total", R"(,"3"])");
  expect("ALERTS", "FewVisitors");
}

TEST_F(Monitoring, SyslogNgShipsALog) {
  const std::string log = folder_ / "access.log";
  std::ofstream(log) << "a line that is no request\n" << ReadFile(HEADCOUNT_SOURCE_DIR "/examples/access.log");
  const std::string libraries = programs_ + "lib/syslog-ng";
  const Running shipper(
      {"-c", "export HEADCOUNT_TOKEN=writer no_proxy='*' LD_LIBRARY_PATH=" + libraries + "; cd '" + folder_.path() +
                 "' && exec " + programs_ + "sbin/syslog-ng --foreground --stderr --no-caps --module-path=$(echo " +
                 libraries +
                 "/[0-9]*) --persist-file=$PWD/persist --pidfile=$PWD/pid --control=$PWD/control --cfgfile=" +
                 FileFromPage("syslog-ng.conf", "/var/log/nginx/access.log", log)},
      "/bin/bash");
  const auto has_counted = [&](const std::string& rows) {
    return Eventually([&] {
      return server_.Client().Get("/metrics", bearer_).body.find("counted_total " + rows + "\n") != std::string::npos;
    });
  };
  ASSERT_TRUE(has_counted("40")) << shipper.err();
  std::ofstream(log, std::ios::app) << R"(203.0.113.9 - - [04/Mar/2024:08:00:00 +0000] "GET / HTTP/1.1" 200 512)"
                                    << '\n';
  ASSERT_TRUE(has_counted("41")) << shipper.err();
  EXPECT_THAT(server_.Client().Get("/metrics", bearer_).body, HasSubstr("skipped_total 1\n"));
  EXPECT_EQ(server_.Client().Get("/v1/query?every=1d&by-stream&output=csv", bearer_).body,
            Shell("headcount count --stream status --every 1d --by-stream --output csv " + log).out);
}

}  // namespace
}  // namespace headcount::test
