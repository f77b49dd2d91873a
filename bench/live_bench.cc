// Benchmarks an engine under default options while two writers add events at a fixed rate, one event per call. Each
// event has a new ID and a uniformly chosen stream. An item is an event, so a rate below the load's own means that the
// writers fell behind. The figures are:
// - refused_events: the events that Add() refused.
// - engine_cores: the CPU time of the engine's own threads while the writers run, divided by the time that passed.
// - flush_seconds: the time of the Flush() after the last event.
// - peak_mib and mib_over_max_memory: the process's peak resident memory, and that less the engine's limit.
// - written_bytes_per_event: the bytes written to disk from opening the engine to closing it, per accepted event.
#include <headcount/engine.h>

#include <array>
#include <ctime>
#include <optional>
#include <thread>
#include <tuple>

#include "bench/isolated.h"
#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr size_t kLiveWriters = 2;
constexpr size_t kLiveMilliseconds = 20'000;
constexpr size_t kEventTimeSpeed = 10;
constexpr const char* kLiveStore = HEADCOUNT_BENCH_DIR "/live.db";

// A block of 256 one-minute buckets ends at kTime, which event time passes 6 s into the run. That leaves the engine
// time to do the work of closing the block while it is being measured.
static_assert(kTime.time_since_epoch() % minutes(256) == minutes(0));
constexpr Time kLiveStart = kTime - minutes(1);

struct LiveLoad {
  size_t streams;
  size_t events_per_second;
  bool stored = true;
  size_t query_threads = 0;  // Each of these threads repeats a slow query for as long as the writers run.
};

double CpuSeconds(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

// Gives each stream three earlier buckets, at different distances within the block that will close. Each of those
// minutes has five million IDs in all, since large sketches are needed to show the cost of rewriting old data.
void AddEarlierBuckets(Engine& engine, std::span<const StreamId> streams) {
  Writer writer = engine.NewWriter();
  std::vector<uint64_t> ids(5'000'000 / streams.size());
  std::mt19937_64 random(kLiveWriters);  // The writers' seeds are lower, so their IDs differ from these.
  for (const int age : {200, 20, 2}) {
    for (const StreamId stream : streams) {
      std::ranges::generate(ids, std::ref(random));
      writer.Add(stream, kLiveStart - minutes(age), ids);
    }
  }
  engine.Flush();
}

// What one writer did. The sketches hold the events that the engine accepted.
struct WriterLog {
  Sketch all;
  Sketch first_stream;
  size_t accepted = 0;
  size_t refused = 0;
  double cpu_seconds = 0;
};

// Wakes every millisecond, and adds the events that are due.
WriterLog WriteAtFixedRate(Writer writer, std::span<const StreamId> streams, size_t events_per_second, uint64_t seed) {
  WriterLog log;
  std::mt19937_64 random(seed);
  const auto start = std::chrono::steady_clock::now();
  for (size_t tick = 0; tick < kLiveMilliseconds; ++tick) {
    const Time time = kLiveStart + std::chrono::milliseconds(tick * kEventTimeSpeed);
    while (log.accepted + log.refused < (tick + 1) * events_per_second / 1000) {
      const size_t stream = random() % streams.size();
      const uint64_t id = random();
      if (writer.Add(streams[stream], time, id) == 0) {
        ++log.refused;
        continue;
      }
      ++log.accepted;
      log.all.Add(id);
      if (stream == 0) log.first_stream.Add(id);
    }
    std::this_thread::sleep_until(start + std::chrono::milliseconds(tick + 1));
  }
  log.cpu_seconds = CpuSeconds(CLOCK_THREAD_CPUTIME_ID);
  return log;
}

// Runs the load's writers and queries, and returns the writers' logs added together.
WriterLog ApplyLoad(Engine& engine, std::span<const StreamId> streams, const LiveLoad& load, double& seconds) {
  std::vector<std::jthread> readers(load.query_threads);
  for (std::jthread& reader : readers) {
    reader = std::jthread([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) std::ignore = engine.Series({}, {.every = minutes(1), .top = 10});
    });
  }
  std::array<WriterLog, kLiveWriters> logs;
  seconds = SecondsOf([&] {
    std::array<std::jthread, kLiveWriters> writers;
    for (size_t i = 0; i < kLiveWriters; ++i) {
      writers[i] = std::jthread([&, i] {
        logs[i] = WriteAtFixedRate(engine.NewWriter(), streams, load.events_per_second / kLiveWriters, i);
      });
    }
  });
  for (std::jthread& reader : readers) reader.request_stop();
  WriterLog sum;
  for (const WriterLog& log : logs) {
    sum.all.Merge(log.all);
    sum.first_stream.Merge(log.first_stream);
    sum.accepted += log.accepted;
    sum.refused += log.refused;
    sum.cpu_seconds += log.cpu_seconds;
  }
  return sum;
}

Outcome RunLiveLoad(const LiveLoad& load) {
  Outcome outcome;
  auto& figures = outcome.figures;
  std::optional<Engine> engine(std::in_place, EngineOptions{.path = load.stored ? kLiveStore : ""});
  const std::optional<uint64_t> max_memory = engine->options().max_memory;
  const std::vector<StreamId> streams = NumberedStreams(*engine, load.streams);
  if (!load.stored) AddEarlierBuckets(*engine, streams);

  const double cpu_before = CpuSeconds(CLOCK_PROCESS_CPUTIME_ID);
  const WriterLog log = ApplyLoad(*engine, streams, load, outcome.seconds);
  // The engine's threads also work for queries, so their CPU time would mean something else if there were any.
  if (load.query_threads == 0)
    figures["engine_cores"] = (CpuSeconds(CLOCK_PROCESS_CPUTIME_ID) - cpu_before - log.cpu_seconds) / outcome.seconds;
  figures["refused_events"] = static_cast<double>(log.refused);
  figures["flush_seconds"] = SecondsOf([&] { engine->Flush(); });
  if (load.stored) engine.reset();
  figures["peak_mib"] = PeakResidentMib();
  if (load.stored) {
    figures["mib_over_max_memory"] = figures["peak_mib"] - static_cast<double>(max_memory.value()) / (1 << 20);
    figures["written_bytes_per_event"] = BytesWritten() / static_cast<double>(std::max<size_t>(log.accepted, 1));
    engine.emplace(EngineOptions{.path = kLiveStore});
  }

  outcome.items = log.accepted + log.refused;
  outcome.correct = engine->Union({.from = kLiveStart}) == log.all &&
                    engine->Union({.streams = {"0"}, .from = kLiveStart}) == log.first_stream;
  return outcome;
}

// Registers the load and returns its key. The parent process writes the store's earlier buckets, so that they do not
// count towards the figures.
std::string RegisterLiveLoad(const std::string& group, const LiveLoad& load) {
  const auto prepare = [=] {
    if (!load.stored) return;
    RemoveStore(kLiveStore);
    Engine engine({.path = kLiveStore, .when_full = WhenFull::kWait});
    AddEarlierBuckets(engine, NumberedStreams(engine, load.streams));
  };
  const Variant variant{group, fmt::format("{}k events/s", load.events_per_second / 1000)};
  RegisterIsolated(variant.group, variant.name, [=] { return RunLiveLoad(load); }, prepare);
  ExpectAtMost({variant.key(), "refused_events", 0});
  return variant.key();
}

void RegisterStoredLoad(const std::string& group, const LiveLoad& load, double written_bytes_per_event) {
  const std::string key = RegisterLiveLoad(group, load);
  ExpectAtMost({key, "engine_cores", 0.6});
  ExpectAtMost({key, "flush_seconds", 2});
  ExpectAtMost({key, "mib_over_max_memory", 100});
  ExpectAtMost({key, "written_bytes_per_event", written_bytes_per_event});
}

}  // namespace

void RegisterLiveBenchmarks() {
  RegisterStoredLoad("live/1,000 streams", {1000, 1000}, 300);
  RegisterStoredLoad("live/10,000 streams", {10'000, 1'000'000}, 64);
  RegisterStoredLoad("live/100,000 streams", {100'000, 500'000}, 64);
  RegisterLiveLoad("live/10,000 in memory", {.streams = 10'000, .events_per_second = 200'000, .stored = false});
  RegisterLiveLoad("stress/4 query threads", {.streams = 10'000, .events_per_second = 500'000, .query_threads = 4});
}

}  // namespace headcount::bench
