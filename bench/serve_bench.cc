// Benchmarks `headcount serve` under load, with its clients on the same cores. It measures the events per second
// through POST, and the latency of queries during that load.
#include <atomic>
#include <filesystem>
#include <functional>
#include <thread>

#include "bench/support.h"
#include "tests/support/http_client.h"

namespace headcount::bench {
namespace {

constexpr size_t kPostRows = 10'000;
constexpr size_t kPosts = 1000;
constexpr size_t kPostsPerMinute = 200;
constexpr size_t kPostingClients = 16;

// Every row has a UUID of its own, so each commit has to write.
std::string PostBody(size_t number, size_t streams) {
  std::mt19937_64 random(number);
  const size_t second = number * 60 / kPostsPerMinute;
  const std::string time = fmt::format("2024-03-01T10:{:02}:{:02}Z", second / 60, second % 60);
  std::string body = "time,site,user\n";
  for (size_t row = 0; row < kPostRows; ++row) {
    body += fmt::format("{},site-{},{:08x}-0000-4000-8000-{:012x}\n", time, random() % streams, random() >> 32,
                        random() >> 16);
  }
  return body;
}

// Starts a server on a new store, and calls `load(port)`. Returns whether the store then has about so many IDs.
bool StoresAll(size_t ids, const std::function<void(int)>& load) {
  const std::string store = HEADCOUNT_BENCH_DIR "/served.db";
  for (const char* suffix : {"", "-wal", "-shm"}) std::filesystem::remove(store + suffix);
  const Background server({"serve", store, "--listen", "0"});
  const int port = test::PortIn(server.LogUpTo("\n"));
  if (port == 0) return false;
  load(port);
  const double total = std::atof(test::HttpClient(port).Get("/v1/query?output=table").body.c_str());
  return std::abs(total / static_cast<double>(ids) - 1) < 0.03;
}

// Returns how long the clients take to call `post(client, i)` once for each i below `posts`.
double SecondsToPost(int port, size_t clients, size_t posts,
                     const std::function<void(test::HttpClient&, size_t)>& post) {
  std::atomic<size_t> next = 0;
  return SecondsOf([&] {
    std::vector<std::jthread> threads(clients);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        test::HttpClient client(port);
        for (size_t i = 0; (i = next++) < posts;) post(client, i);
      });
    }
  });
}

void ServeUnderLoad(benchmark::State& state, size_t streams) {
  std::vector<std::string> bodies(kPosts);
  for (size_t i = 0; i < kPosts; ++i) bodies[i] = PostBody(i, streams);
  std::vector<double> waits;
  std::atomic<bool> correct = true;
  const auto post = [&](test::HttpClient& client, size_t i) {
    if (!client.Post("/v1/events?id=user&time=time&stream=site", bodies[i]).body.starts_with("{\"counted\": 10000,"))
      correct = false;
  };
  const auto load = [&](int port) {
    const std::jthread asker([&](const std::stop_token& stop) {
      test::HttpClient client(port);
      const std::array<std::string, 3> targets = {"/v1/query", "/v1/query?streams=site-0&every=1m", "/v1/query?top=10"};
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
        waits.push_back(SecondsOf([&] { correct = client.Get(targets[waits.size() % 3]).status == 200 && correct; }));
      }
    });
    state.SetIterationTime(SecondsToPost(port, kPostingClients, kPosts, post));
  };
  for ([[maybe_unused]] auto iteration : state) {
    if (!StoresAll(kPosts * kPostRows, load)) return Finish(state, 0, false);
  }
  std::ranges::sort(waits);
  if (waits.empty()) return Finish(state, 0, false);
  state.SetLabel(fmt::format("queries p50 {:.1f} ms, p99 {:.1f} ms", 1e3 * waits[waits.size() / 2],
                             1e3 * waits[waits.size() * 99 / 100]));
  Finish(state, kPosts * kPostRows, correct);
}

// Each client waits for its acknowledgement, which follows a commit.
void PostSingleEvents(benchmark::State& state) {
  constexpr size_t kEvents = 30'000;
  std::atomic<bool> correct = true;
  const auto post = [&](test::HttpClient& client, size_t i) {
    const std::string body = fmt::format(R"({{"user": "u{}", "site": "site-{}"}})", i, i % 20);
    if (!client.Post("/v1/events?id=user&stream=site", body).body.starts_with("{\"counted\": 1,")) correct = false;
  };
  const auto load = [&](int port) { state.SetIterationTime(SecondsToPost(port, 64, kEvents, post)); };
  for ([[maybe_unused]] auto iteration : state) {
    if (!StoresAll(kEvents, load)) return Finish(state, 0, false);
  }
  Finish(state, kEvents, correct);
}

}  // namespace

void RegisterServeBenchmarks() {
  Register("serve/POST, one event each", "64 clients", PostSingleEvents, Timing::kOwn);
  Register(
      "serve/POST, 10,000 a batch", "1 stream", [](benchmark::State& state) { ServeUnderLoad(state, 1); },
      Timing::kOwn);
  Register(
      "serve/POST, 10,000 a batch", "100 streams", [](benchmark::State& state) { ServeUnderLoad(state, 100); },
      Timing::kOwn);
}

}  // namespace headcount::bench
