// Benchmarks each format of log against the combined access log. An item is a byte of the file.
#include <filesystem>
#include <fstream>

#include "bench/file_run.h"
#include "bench/programs.h"
#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr uint64_t kLogRows = 1'000'000;
constexpr uint64_t kLogClients = kLogRows / 4;

// In `line`, {0} is the client, {1} the time of day, {2} its thousandths, {3} seconds since 1970, {4} the URL and {5}
// the user agent. Two thousand lines share each second.
struct LogSample {
  std::string name;
  std::string line;
  std::string flags{};
  std::string header{};

  [[nodiscard]] std::string Path() const {
    const std::string path = fmt::format("{}/format-{:x}.log", HEADCOUNT_BENCH_DIR, std::hash<std::string>()(line));
    if (std::filesystem::exists(path)) return path;
    std::ofstream file(path + ".part");
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file << header;
    for (uint64_t row = 0; row < kLogRows; ++row) {
      const uint32_t address = static_cast<uint32_t>(row * 7919 % kLogClients) * 2'654'435'761U;
      const uint64_t second = row / 2000;
      file << fmt::format(fmt::runtime(line), Ip(std::as_bytes(std::span(&address, 1))).text(),
                          fmt::format("00:{:02}:{:02}", second / 60, second % 60), fmt::format("{:03}", row / 2 % 1000),
                          1'709'251'200 + second, fmt::format("/products/{}?item={}", row % 97, row % 1009),
                          "Mozilla/5.0 (X11; Linux x86_64; rv:123.0) Gecko/20100101 Firefox/123.0")
           << '\n';
    }
    file.close();
    std::filesystem::rename(path + ".part", path);
    return path;
  }
};

std::vector<LogSample> LogSamples() {
  const std::string access =
      R"({0} - - [01/Mar/2024:{1} +0000] "GET {4} HTTP/1.1" 200 5120 "https://example.com/" "{5}")";
  const std::string haproxy =
      R"({0}:40312 [01/Mar/2024:{1}.{2}] www~ shop/web1 0/0/1/14/15 200 5120 - - ---- 20/11/3/1/0 0/0 "GET {4} HTTP/1.1")";
  return {
      {"access", access},
      {"haproxy", haproxy},
      {"elb",
       R"(https 2024-03-01T{1}.{2}000Z app/shop/50dc6c495c0c9188 {0}:40312 10.0.0.1:80 0.001 0.014 0.000 200 200 120 5120 )"
       R"("GET https://example.com:443{4} HTTP/1.1" "{5}" ECDHE-RSA-AES128-GCM-SHA256 TLSv1.2 - "Root=1-65f24e7c" "example.com")"},
      {"s3",
       R"(79a59df900b949e55d96a1e698fbacedfd6e09d98eacf8f8d5218e7cd47ef2be assets [01/Mar/2024:{1} +0000] {0} - 3E57427F3EXAMPLE )"
       R"(REST.GET.OBJECT p "GET {4} HTTP/1.1" 200 - 5120 5120 7 6 "-" "{5}" - aG9zdA== SigV4 - - example.com TLSv1.2)"},
      {"envoy",
       R"([2024-03-01T{1}.{2}Z] "GET {4} HTTP/1.1" 200 - 0 5120 15 14 "{0}" "{5}" "cc21d9b0-cf5c-432b-8c7e-98aeb7988cd2" "example.com" "10.0.0.1:80")"},
      {"istio",
       R"([2024-03-01T{1}.{2}Z] "GET {4} HTTP/1.1" 200 - via_upstream - "-" 0 5120 15 14 "-" "{5}" "cc21d9b0-cf5c-432b-8c7e-98aeb7988cd2" )"
       R"("example.com" "10.0.0.1:80" inbound|80|| 127.0.0.6:41854 10.0.0.1:80 {0}:40312 - default)"},
      {"squid", "{3}.{2}     15 {0} TCP_MISS/200 5120 GET http://example.com{4} - HIER_DIRECT/10.0.0.1 text/html"},
      {"w3c", "2024-03-01\t{1}\t{0}\tGET\t{4}\t200\t5120\thttps://example.com/\t{5}", "",
       "#Fields: date time c-ip cs-method cs-uri sc-status sc-bytes cs(Referer) cs(User-Agent)\n"},
      {"zeek",
       "{3}.{2}000\tCHhAvVGS1DHFjwGM9\t{0}\t40312\t10.0.0.1\t443\ttcp\tssl\t0.015\t120\t5120\tSF\t-\t-"
       "\t0\tShADadFf\t6\t440\t5\t5390",
       " --id client",
       "#separator "
       "\\x09\n#fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\tproto\tservice\tduration\torig_"
       "bytes\tresp_bytes\t"
       "conn_state\tlocal_orig\tlocal_resp\tmissed_bytes\thistory\torig_pkts\torig_ip_bytes\tresp_pkts\tresp_ip_"
       "bytes\n"},
      {"logfmt",
       R"(ts=2024-03-01T{1}.{2}Z level=info method=GET path="{4}" client={0} status=200 bytes=5120 agent="{5}")",
       " --id client --time ts"},
      {"ltsv", "time:01/Mar/2024:{1} +0000\thost:{0}\treq:GET {4} HTTP/1.1\tstatus:200\tsize:5120\tua:{5}",
       " --id host --time time"},
      {"--log-format", access,
       R"( --log-format '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"')"},
      // The rest have no target.
      {"haproxy in syslog", "Mar  1 {1} edge1 haproxy[812]: " + haproxy},
      {"access in CRI", "2024-03-01T{1}.{2}000000Z stdout F " + access},
      {"access, --where", access, " --where 'status=2*' --where 'agent!~(?i)bot|spider'"},
      {"--pattern", access, R"( --pattern '^(?P<client>\S+) \S+ \S+ \[(?P<time>[^]]+)')"},
  };
}

}  // namespace

void RegisterLogBenchmarks() {
  const std::string group = "logs/bytes of each format";
  bool has_target = true;
  for (const LogSample& sample : LogSamples()) {
    has_target = has_target && sample.name != "haproxy in syslog";
    const auto timed = [sample](benchmark::State& state) {
      const std::string file = " '" + sample.Path() + "'";
      OutputOf("wc -l" + file);  // This loads it into the page cache.
      std::string count;
      const std::string command = fmt::format("{} count{}{} 2>/dev/null", kProgram, sample.flags, file);
      while (state.KeepRunning()) state.SetIterationTime(SecondsOf([&] { count = OutputOf(command); }));
      const double error = JudgeBy([] { return std::vector<double>{kLogClients}; })(count);
      Finish(state, std::filesystem::file_size(sample.Path()), error <= 3.5 * kStandardError);
    };
    Register(group, sample.name, timed, Timing::kOwn);
    if (has_target && sample.name != "access")
      Expect({Variant{group, sample.name}.key(), {Variant{group, "access"}.key()}, 0.5});
  }
}

}  // namespace headcount::bench
