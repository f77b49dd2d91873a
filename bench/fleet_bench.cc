// Benchmarks the collector. Many edge machines send one minute of their streams through a NATS server on loopback. An
// item is a bucket, and only the collector is timed.
#include <headcount/engine.h>

#include <filesystem>

#include "bench/support.h"
#include "tests/support/http_client.h"

namespace headcount::bench {
namespace {

constexpr size_t kEdges = 100;
constexpr size_t kEdgeStreams = 100;

// Fills and publishes a store for each edge, and adds every ID to `all`. Returns the number of bytes published.
size_t PublishEdges(const std::string& folder, const std::string& nats, size_t ids_per_bucket, Sketch& all) {
  size_t bytes = 0;
  for (size_t edge = 0; edge < kEdges; ++edge) {
    const std::string store = fmt::format("{}/{}.db", folder, edge);
    Engine engine({.path = store});
    Writer writer = engine.NewWriter();
    for (size_t stream = 0; stream < kEdgeStreams; ++stream) {
      const std::vector<uint64_t> ids = RandomIds(ids_per_bucket, edge * kEdgeStreams + stream);
      writer.Add(engine.Stream(fmt::format("campaign/{}", stream)), kTime, ids);
      all.Add(ids);
    }
    engine.Flush();
    bytes += std::strtoul(
        OutputOf(fmt::format("{} publish '{}' --nats {} 2>&1 | sed 's/.* of //'", kProgram, store, nats)).c_str(),
        nullptr, 10);
  }
  return bytes;
}

void CollectEdges(benchmark::State& state, size_t ids_per_bucket) {
  const std::string folder = HEADCOUNT_BENCH_DIR "/fleet";
  std::filesystem::remove_all(folder);
  std::filesystem::create_directory(folder);
  const Background server({"-js", "-sd", folder, "-a", "127.0.0.1", "-p", "-1"},
                          HEADCOUNT_BENCH_SOURCE_DIR "/../build/servers/usr/sbin/nats-server");
  const std::string nats =
      fmt::format("127.0.0.1:{}", test::PortIn(server.LogUpTo("Server is ready"), "connections on 127.0.0.1:"));
  if (nats.ends_with(":0")) return Finish(state, 0, false);
  Sketch all;
  const size_t bytes = PublishEdges(folder, nats, ids_per_bucket, all);
  bool correct = true;
  int run = 0;
  for ([[maybe_unused]] auto iteration : state) {
    const std::string centre = fmt::format("{}/centre{}.db", folder, ++run);
    state.SetIterationTime(
        SecondsOf([&] { OutputOf(fmt::format("{} collect '{}' --nats {} 2>&1", kProgram, centre, nats)); }));
    correct = correct && Engine({.path = centre}).Union() == all;
  }
  state.SetLabel(fmt::format("{} bytes a bucket", bytes / (kEdges * kEdgeStreams)));
  Finish(state, kEdges * kEdgeStreams, correct);
}

}  // namespace

void RegisterFleetBenchmarks() {
  for (const size_t ids : {10U, 300U, 20'000U}) {
    Register(
        "fleet/collect", fmt::format("{} IDs", ids), [ids](benchmark::State& state) { CollectEdges(state, ids); },
        Timing::kOwn);
  }
}

}  // namespace headcount::bench
