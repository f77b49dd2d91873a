// The engine through its public API. Every figure for writing includes starting the engine, and Flush.
#include <headcount/engine.h>

#include <cmath>
#include <map>
#include <mutex>
#include <thread>

#include "support.h"

namespace headcount::bench {
namespace {

using std::chrono::minutes;

constexpr Time kTime(std::chrono::days(20'000));

// Gives each of `threads` threads an equal share of `ids`.
template <class Work>
void Share(std::span<const uint64_t> ids, size_t threads, const Work& work) {
  std::vector<std::jthread> running;
  running.reserve(threads);
  for (size_t i = 0; i < threads; ++i)
    running.emplace_back(work, ids.subspan(i * ids.size() / threads, ids.size() / threads));
}

// `add(engine, writer, ids)` feeds one writer's share.
template <class Add>
void RunWriters(benchmark::State& state, std::span<const uint64_t> ids, size_t writers, const Add& add) {
  Sketch result;
  while (state.KeepRunning()) {
    Engine engine;
    Share(ids, writers, [&](std::span<const uint64_t> share) {
      Writer writer = engine.NewWriter();
      add(engine, writer, share);
    });
    engine.Flush();
    result = engine.Union();
  }
  Finish(state, ids.size(), MatchesBaseline(result, ids));
}

void RegisterBatches() {
  const std::string group = "engine/batches of 4,096";
  Register(group, "baseline", [](benchmark::State& state) {
    const std::span<const uint64_t> ids = ManyRandomIds();
    std::vector<uint8_t> registers(kRegisters);
    while (state.KeepRunning()) BaselineAdd(ids, registers.data());
    Finish(state, ids.size(), true);
  });
  for (const size_t writers : {1U, 2U}) {
    Register(group, writers == 1 ? "1 writer" : "2 writers", [writers](benchmark::State& state) {
      RunWriters(state, ManyRandomIds(), writers, [](Engine& engine, Writer& writer, auto ids) {
        const StreamId stream = engine.Stream("web");
        InBatches(ids, [&](auto batch) { writer.Add(stream, kTime, batch); });
      });
    });
  }
}

void RegisterSingleEvents() {
  const std::string group = "engine/one event per Add";
  const auto some_ids = [] { return std::span(ManyRandomIds()).first(size_t{1} << 22); };
  // What a server does without an engine: two threads, and a mutex round a map of sketches.
  Register(group, "mutex, 2", [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = some_ids();
    std::map<std::pair<int, minutes>, Sketch> sketches;
    std::mutex mutex;
    while (state.KeepRunning()) {
      sketches.clear();
      Share(ids, 2, [&](std::span<const uint64_t> share) {
        for (const uint64_t id : share) {
          const std::lock_guard lock(mutex);
          sketches[{0, std::chrono::floor<minutes>(kTime.time_since_epoch())}].Add(id);
        }
      });
    }
    Finish(state, ids.size(), MatchesBaseline(sketches.begin()->second, ids));
  });
  for (const size_t writers : {1U, 2U}) {
    Register(group, writers == 1 ? "1 writer" : "2 writers", [=](benchmark::State& state) {
      RunWriters(state, some_ids(), writers, [](Engine& engine, Writer& writer, auto ids) {
        const StreamId stream = engine.Stream("web");
        for (const uint64_t id : ids) writer.Add(stream, kTime, id);
      });
    });
  }
}

// Stream k is picked about 1/k as often as the first.
std::vector<uint32_t> SkewedStreams(size_t events, size_t streams) {
  std::vector<uint32_t> picks;
  picks.reserve(events);
  for (const uint64_t random : RandomIds(events, 5)) {
    const double uniform = static_cast<double>(random >> 11) * 0x1p-53;
    picks.push_back(static_cast<uint32_t>(std::pow(static_cast<double>(streams + 1), uniform)) - 1);
  }
  return picks;
}

void RegisterMixed(size_t stream_count) {
  constexpr size_t kEvents = size_t{1} << 24;
  const std::string group = "engine/mixed, " + std::to_string(stream_count) + " streams";
  Register(group, "baseline", [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(kEvents);
    const std::vector<uint32_t> picks = SkewedStreams(kEvents, stream_count);
    std::vector<uint8_t> registers(stream_count * kRegisters);
    while (state.KeepRunning()) BaselineAdd(picks, ids, registers.data());
    Finish(state, kEvents, true);
  });
  Register(group, "1 writer", [=](benchmark::State& state) {
    const std::vector<uint32_t> picks = SkewedStreams(kEvents, stream_count);
    const std::vector<Time> times(kBatch, kTime);
    RunWriters(state, std::span(ManyRandomIds()).first(kEvents), 1, [&](Engine& engine, Writer& writer, auto ids) {
      std::vector<StreamId> known(stream_count);
      for (size_t i = 0; i < stream_count; ++i) known[i] = engine.Stream(std::to_string(i));
      std::vector<StreamId> streams(kBatch);
      auto pick = picks.begin();
      InBatches(ids, [&](auto batch) {
        for (StreamId& stream : streams) stream = known[*pick++];
        writer.Add(streams, times, batch);
      });
    });
  });
}

// A day of dense minute buckets, cut from two days so that neither end falls on a node's edge.
void RegisterRanges() {
  static constexpr int kFirst = 727;
  static constexpr int kBuckets = 1440;
  struct History {
    Engine engine;
    std::vector<Sketch> buckets = std::vector<Sketch>(size_t{2} * kBuckets);
    Sketch expected;

    History() {
      for (int i = 0; i < 2 * kBuckets; ++i) {
        const std::vector<uint64_t> ids = RandomIds(5000, static_cast<uint64_t>(i));
        buckets[static_cast<size_t>(i)].Add(ids);
        engine.Merge(engine.Stream("web"), kTime + minutes(i), buckets[static_cast<size_t>(i)]);
        if (i >= kFirst && i < kFirst + kBuckets) expected.Add(ids);
      }
    }
    static const History& Get() {
      static const History kHistory;
      return kHistory;
    }
  };
  const std::string group = "query/1,440 dense buckets";
  Register(group, "one by one", [](benchmark::State& state) {
    const History& history = History::Get();
    Count count;
    while (state.KeepRunning()) {
      Sketch sum;
      for (const Sketch& bucket : std::span(history.buckets).subspan(kFirst, kBuckets)) sum.Merge(bucket);
      count = sum.Estimate();
    }
    Finish(state, kBuckets, count == history.expected.Estimate());
  });
  Register(group, "merge tree", [](benchmark::State& state) {
    const History& history = History::Get();
    const Query query{.streams = {"web"}, .from = kTime + minutes(kFirst), .to = kTime + minutes(kFirst + kBuckets)};
    Answer answer;
    while (state.KeepRunning()) answer = history.engine.Estimate(query);
    Finish(state, kBuckets, answer.value == history.expected.Estimate().value);
  });
}

}  // namespace

void RegisterEngineBenchmarks() {
  RegisterBatches();
  RegisterSingleEvents();
  RegisterMixed(100);
  RegisterMixed(10'000);
  RegisterRanges();
}

}  // namespace headcount::bench
