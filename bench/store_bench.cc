// Benchmarks the store: queries by a new process, bytes on disk, and how cost grows with events, streams and buckets.
#include <headcount/engine.h>
#include <malloc.h>

#include <filesystem>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr int64_t kYear = 525'600;
constexpr int64_t kEndOfHistory = 20'000 * int64_t{1440};

// Supplies a sketch for each minute. The sketches repeat after a prime number of minutes, so that the tree nodes above
// them differ from each other.
class Traffic {
 public:
  explicit Traffic(size_t ids_per_minute) {
    for (uint64_t i = 0; i < 1009; ++i) minutes_.emplace_back().Add(RandomIds(ids_per_minute, i));
  }

  [[nodiscard]] const Sketch& In(int64_t minute) const {
    return minutes_[static_cast<size_t>(minute) % minutes_.size()];
  }

  [[nodiscard]] uint64_t Count(int64_t from, int64_t to) const {
    Sketch sum;
    for (int64_t minute = from; minute < std::min(to, from + std::ssize(minutes_)); ++minute) sum.Merge(In(minute));
    return sum.Estimate().value;
  }

 private:
  std::vector<Sketch> minutes_;
};

// Returns the path of a store that has one stream with a bucket for every minute. The store is kept for later runs.
std::string HistoryPath(const Traffic& traffic, size_t ids_per_minute, int64_t buckets) {
  const std::string path = fmt::format("{}/history-{}-{}.db", HEADCOUNT_BENCH_DIR, ids_per_minute, buckets);
  Engine engine({.path = path});
  const StreamId stream = engine.Stream("web");
  for (int64_t minute = kEndOfHistory - buckets + static_cast<int64_t>(engine.Stats().buckets); minute < kEndOfHistory;
       ++minute) {
    engine.Merge(stream, Time(std::chrono::minutes(minute)), traffic.In(minute));
  }
  engine.Flush();
  return path;
}

// Returns the range that needs the most merges. Each end is one bucket away from the edge of a node of the highest
// level, so it needs 15 sketches from each level below.
std::pair<int64_t, int64_t> HardestRange(int64_t buckets) {
  const int64_t first = kEndOfHistory - buckets;
  int64_t node = 1;
  while (node * 16 * 3 <= buckets) node *= 16;
  return {(first / node + 1) * node + 1, kEndOfHistory / node * node - 1};
}

void RegisterColdQuery(const std::string& group, const std::string& variant, size_t ids_per_minute, int64_t buckets) {
  Register(group, variant, [=](benchmark::State& state) {
    const Traffic traffic(ids_per_minute);
    const std::string path = HistoryPath(traffic, ids_per_minute, buckets);
    const auto ask = [&](int64_t from, int64_t to) {
      return OutputOfProgram({"query", path, "--from", std::to_string(from * 60), "--to", std::to_string(to * 60)});
    };
    const auto [from, to] = HardestRange(buckets);
    bool correct = ask(from + 5, from + 700) == fmt::format("{}\n", traffic.Count(from + 5, from + 700));
    const std::string expected = fmt::format("{}\n", traffic.Count(from, to));
    ask(from, to);
    while (state.KeepRunning()) correct = ask(from, to) == expected && correct;
    state.SetLabel(fmt::format("{} bytes a bucket", std::filesystem::file_size(path) / static_cast<uint64_t>(buckets)));
    Finish(state, 1, correct);
  });
}

struct Load {
  size_t streams;
  size_t buckets;
  size_t ids_per_bucket;

  [[nodiscard]] size_t events() const { return streams * buckets * ids_per_bucket; }
};

size_t HeapBytes() {
  const auto heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

// Events come in the order of time, and each has an ID of its own.
void RegisterLoad(const std::string& group, const std::string& variant, Load load, bool stored) {
  Register(group, variant, [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(load.events());
    const std::string path = stored ? HEADCOUNT_BENCH_DIR "/load.db" : "";
    Sketch result;
    size_t bytes = 0;
    while (state.KeepRunning()) {
      state.PauseTiming();
      std::filesystem::remove(path);
      const size_t before = HeapBytes();
      state.ResumeTiming();
      Engine engine({.path = path});
      std::vector<StreamId> streams(load.streams);
      for (size_t i = 0; i < streams.size(); ++i) streams[i] = engine.Stream(std::to_string(i));
      {
        Writer writer = engine.NewWriter();
        for (size_t cell = 0; cell < load.streams * load.buckets; ++cell) {
          writer.Add(streams[cell % load.streams], kTime + minutes(cell / load.streams),
                     ids.subspan(cell * load.ids_per_bucket, load.ids_per_bucket));
        }
      }
      engine.Flush();
      state.PauseTiming();
      bytes = HeapBytes() - before;
      result = engine.Union();
      state.ResumeTiming();
    }
    if (stored) bytes = std::filesystem::file_size(path);
    state.SetLabel(fmt::format("{:.1f} MB {}", static_cast<double>(bytes) / 1e6, stored ? "on disk" : "in memory"));
    Finish(state, ids.size(), MatchesBaseline(result, ids));
  });
}

// Adds events at random times in five years of one-second buckets, so that nearly each has a block of its own.
void AddSparse(Engine& engine, std::span<const uint64_t> ids) {
  Writer writer = engine.NewWriter();
  const StreamId stream = engine.Stream("web");
  for (const uint64_t id : ids) writer.Add(stream, kTime - std::chrono::seconds(id % (5 * 60 * kYear)), id);
}

void RegisterSparseHistory(size_t events) {
  Register("store/sparse history", fmt::format("{} events", events), [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(events);
    const std::string path = HEADCOUNT_BENCH_DIR "/sparse.db";
    while (state.KeepRunning()) {
      std::filesystem::remove(path);
      Engine engine({.bucket = std::chrono::seconds(1), .path = path});
      AddSparse(engine, ids);
      engine.Close();
    }
    Finish(state, events, MatchesBaseline(Engine({.path = path}).Union(), ids));
  });
}

// The engine stays open, so the total sees only what compaction has done beside the commits.
void RegisterTotalAfterLateEvents() {
  Register("store/late events", "total", [](benchmark::State& state) {
    constexpr size_t kEventsPerCommit = 1000;
    const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(50 * kEventsPerCommit);
    const std::string path = HEADCOUNT_BENCH_DIR "/late.db";
    std::filesystem::remove(path);
    Engine engine({.path = path});
    for (size_t first = 0; first < ids.size(); first += kEventsPerCommit) {
      AddSparse(engine, ids.subspan(first, kEventsPerCommit));
      engine.Flush();
    }
    Sketch total;
    while (state.KeepRunning()) total = engine.Union();
    Finish(state, 1, MatchesBaseline(total, ids));
  });
}

}  // namespace

void RegisterStoreBenchmarks() {
  Register("store/start", "--version", [](benchmark::State& state) {
    std::string version;
    while (state.KeepRunning()) version = OutputOfProgram({"--version"});
    Finish(state, 1, version.starts_with("headcount"));
  });
  const std::string busy = "store/query, 20,000 IDs a min";
  RegisterColdQuery(busy, "5 weeks", 20'000, kYear / 10);
  RegisterColdQuery(busy, "1 year", 20'000, kYear);
  Expect({busy + "/1 year", {busy + "/5 weeks"}, 0.5});
  const std::string quiet = "store/query, 10 IDs a min";
  RegisterColdQuery(quiet, "1 year", 10, kYear);
  RegisterColdQuery(quiet, "10 years", 10, 10 * kYear);
  Expect({quiet + "/10 years", {quiet + "/1 year"}, 0.5});
  RegisterColdQuery("store/query, 300 IDs a min", "5 weeks", 300, kYear / 10);
  for (const size_t events : {10'000U, 100'000U}) RegisterSparseHistory(events);
  RegisterTotalAfterLateEvents();

  // The base case is 10,000 streams with few events. Each variant has ten times the events, so it meets its target of
  // an equal rate if it takes at most ten times as long.
  for (const bool stored : {false, true}) {
    const std::string group = stored ? "scaling/into a store" : "scaling/in memory";
    RegisterLoad(group, "base", {10'000, 4, 5}, stored);
    RegisterLoad(group, "10x events", {10'000, 4, 50}, stored);
    RegisterLoad(group, "10x streams", {100'000, 4, 5}, stored);
    RegisterLoad(group, "10x buckets", {10'000, 40, 5}, stored);
    for (const char* variant : {"/10x events", "/10x streams", "/10x buckets"})
      Expect({group + variant, {group + "/base"}, 1});
  }
}

}  // namespace headcount::bench
