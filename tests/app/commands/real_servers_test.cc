// Sends known clients through a real HAProxy and a real nginx on loopback, and counts the logs that they write.
#include "tests/support/servers.h"
#include "util/text.h"

namespace headcount::test {
namespace {

using testing::HasSubstr;

constexpr std::string_view kLogFormat = R"(log_format ads '$remote_addr:$remote_port [$time_local] $host "$request" '
                '$status $http_x_forwarded_for "$http_user_agent" $request_time $cookie_vid';)";

// Five visitors make three requests each, through HAProxy to nginx. The fifth is a bot.
class RealServers : public testing::Test {
 protected:
  void SetUp() override {
    const std::string web = "127.0.0.1:" + std::to_string(FreePort());
    const std::string http = "127.0.0.1:" + std::to_string(FreePort());
    const std::string tcp = "127.0.0.1:" + std::to_string(FreePort());
    std::ofstream(folder_ / "format") << kLogFormat;
    std::ofstream nginx_conf(folder_ / "nginx.conf");
    nginx_conf << "daemon off; master_process off; pid pid; events {} http {\n"
               << kLogFormat << R"(
      log_format main '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" '
                      '"$http_user_agent" "$http_x_forwarded_for"';
      access_log main.log main; access_log ads.log ads;)";
    for (const char* kind : {"client_body", "proxy", "fastcgi", "uwsgi", "scgi"})
      nginx_conf << kind << "_temp_path tmp;";
    nginx_conf << "server { listen " << web << "; return 200; } }" << std::flush;
    std::ofstream(folder_ / "haproxy.conf")
        << "global\n log stdout format rfc5424 local0\ndefaults\n log global\n timeout connect 60s\n timeout client "
           "60s\n timeout server 60s\n"
        << "listen www\n bind " << http
        << "\n mode http\n option httplog\n option forwardfor\n capture request header User-Agent len 40\n"
        << " capture response header Server len 9\n server s " << web << "\n"
        << "listen raw\n bind " << tcp << "\n mode tcp\n option tcplog\n server s " << web << "\n";
    const std::string programs = HEADCOUNT_SOURCE_DIR "/build/servers/usr/sbin/";
    const Running nginx({"-p", folder_.path(), "-c", "nginx.conf", "-e", "stderr"}, programs + "nginx");
    const Running haproxy({"-f", folder_ / "haproxy.conf"}, programs + "haproxy");
    // A connection that sends nothing is not in nginx's log. Those to HAProxy are left out of the counts below.
    for (const std::string& address : {web, tcp}) {
      ASSERT_TRUE(Eventually([&] { return Shell(": </dev/tcp/127.0.0.1/" + address.substr(10)).status == 0; }))
          << nginx.err() << haproxy.err();
    }
    ASSERT_EQ(Shell("set -e; for i in 1 2 3 4 5; do for page in 1 2 3; do agent='Mozilla/5.0 (\"X11\")'; ((i < 5)) || "
                    "agent=Googlebot\n"
                    "curl -sf --noproxy '*' --interface 127.0.0.1$i -A \"$agent\" -b vid=v$((i / 2)) \"http://" +
                    http +
                    "/p$page?uid=u%20$i\"; done; done\n"
                    "curl -sf --noproxy '*' --interface 127.0.0.20 http://" +
                    tcp)
                  .status,
              0);
    ASSERT_TRUE(Eventually([&] {
      const std::string log = haproxy.out();
      return CountLineEnds(ReadFile(folder_ / "ads.log")) == 16 && log.find("127.0.0.20:") != std::string::npos &&
             log.find("/p3?uid=u%205") != std::string::npos;
    }));
    std::ofstream(folder_ / "haproxy.log") << haproxy.out();
  }

  Outcome Count(const std::string& words) { return ShellIn(folder_, "headcount count --strict " + words); }

  TempFolder folder_;
};

TEST_F(RealServers, TheirLogsGiveTheKnownClients) {
  EXPECT_EQ(Count("haproxy.log --where 'client!=127.0.0.1' --from '2d ago'").out, "6\n");
  EXPECT_EQ(Count("haproxy.log --where frontend=www --where 'headers!~bot' --where status=200").out, "4\n");
  EXPECT_EQ(Count("haproxy.log --id 'url:query(uid)'").out, "5\n");

  const Outcome proxies = Count("main.log");
  EXPECT_EQ(proxies.status, 1);
  EXPECT_EQ(Count("main.log --id client").out, "1\n");
  EXPECT_THAT(proxies.err, HasSubstr("--id forwarded:first"));
  EXPECT_EQ(Count("main.log --id forwarded:first --where 'agent!~(?i)bot'").out, "4\n");

  const std::string pasted = "ads.log --log-format \"$(cat format)\" --from '2d ago' ";
  EXPECT_EQ(Count(pasted + "--id forwarded").out, "5\n");
  EXPECT_EQ(Count(pasted + "--id cookie_vid").out, "3\n");
  EXPECT_EQ(Count(pasted + "--id forwarded,path --where 'request_time<60'").out, "16\n");
}

}  // namespace
}  // namespace headcount::test
