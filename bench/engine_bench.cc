// Benchmarks the engine through its public API. Every figure for writing includes the time of Flush().
#include <headcount/engine.h>

#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <thread>
#include <utility>

#include "bench/support.h"

namespace headcount::bench {
namespace {

// Gives each of `threads` threads an equal share of `ids`.
template <class Work>
void Share(std::span<const uint64_t> ids, size_t threads, const Work& work) {
  std::vector<std::jthread> running;
  running.reserve(threads);
  for (size_t i = 0; i < threads; ++i)
    running.emplace_back(work, ids.subspan(i * ids.size() / threads, ids.size() / threads));
}

// Times `writers` threads, each of which calls `add(engine, writer, ids)` with its share of the IDs. `rounds` says how
// many times `add` goes over that share.
template <class Add>
void RunWriters(benchmark::State& state, std::span<const uint64_t> ids, size_t writers, const Add& add,
                size_t rounds = 1) {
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
  Finish(state, rounds * ids.size(), MatchesBaseline(result, ids));
}

void RegisterBatches() {
  const std::string group = "engine/batches of 4,096";
  Register(group, "bare Sketch", [](benchmark::State& state) {
    const std::span<const uint64_t> ids = ManyRandomIds();
    Sketch sketch;
    while (state.KeepRunning()) {
      sketch = Sketch();
      InBatches(ids, [&](auto batch) { sketch.Add(batch); });
    }
    Finish(state, ids.size(), MatchesBaseline(sketch, ids));
  });
  Register(group, "1 writer", [](benchmark::State& state) {
    RunWriters(state, ManyRandomIds(), 1, [](Engine& engine, Writer& writer, auto ids) {
      const StreamId stream = engine.Stream("web");
      InBatches(ids, [&](auto batch) { writer.Add(stream, kTime, batch); });
    });
  });
  Expect({group + "/1 writer", {group + "/bare Sketch"}, 0.85});
}

// Each writer goes over 256 KiB of IDs many times, so that memory is not the limit.
void RegisterCachedBatches() {
  static constexpr size_t kCached = size_t{1} << 15;
  static constexpr size_t kRounds = 2048;
  const std::string group = "engine/IDs in cache";
  for (const size_t writers : {1U, 2U}) {
    Register(group, writers == 1 ? "1 writer" : "2 writers", [writers](benchmark::State& state) {
      const auto add = [](Engine& engine, Writer& writer, auto ids) {
        const StreamId stream = engine.Stream("web");
        for (size_t round = 0; round < kRounds; ++round)
          InBatches(ids, [&](auto batch) { writer.Add(stream, kTime, batch); });
      };
      RunWriters(state, std::span(ManyRandomIds()).first(writers * kCached), writers, add, kRounds);
    });
  }
  Expect({group + "/2 writers", {group + "/1 writer"}, 1.7});
}

// Times every Add() on two threads, for long enough to span several epochs. Each time includes one clock reading.
void RegisterLatency() {
  Register("engine/timed Adds", "2 writers", [](benchmark::State& state) {
    using std::chrono::steady_clock;
    std::vector<uint64_t> by_nanoseconds(100'000);
    std::mutex mutex;
    const std::span<const uint64_t> all = std::span(ManyRandomIds()).first(size_t{1} << 25);
    RunWriters(state, all, 2, [&](Engine& engine, Writer& writer, auto ids) {
      const StreamId stream = engine.Stream("web");
      std::vector<uint32_t> own(by_nanoseconds.size());
      auto before = steady_clock::now();
      for (const uint64_t id : ids) {
        writer.Add(stream, kTime, id);
        const auto after = steady_clock::now();
        ++own[std::min(own.size() - 1, static_cast<size_t>((after - std::exchange(before, after)).count()))];
      }
      const std::lock_guard lock(mutex);
      for (size_t i = 0; i < own.size(); ++i) by_nanoseconds[i] += own[i];
    });
    std::partial_sum(by_nanoseconds.begin(), by_nanoseconds.end(), by_nanoseconds.begin());
    const auto quantile = [&](uint64_t per_mille) {
      return std::ranges::lower_bound(by_nanoseconds, by_nanoseconds.back() * per_mille / 1000) -
             by_nanoseconds.begin();
    };
    state.SetLabel(fmt::format("p50 {} ns, p99 {} ns, p99.9 {} ns", quantile(500), quantile(990), quantile(999)));
  });
}

void RegisterSingleEvents() {
  const std::string group = "engine/one event per Add";
  const auto some_ids = [] { return std::span(ManyRandomIds()).first(size_t{1} << 22); };
  // The baseline is what a server would do without an engine: two threads share a map of sketches under a mutex.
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
  Expect({group + "/2 writers", {group + "/mutex, 2"}, 5});
}

// The baseline and the engine both start from empty sketches, with their streams already looked up. The baseline's
// registers are allocated and zeroed before the timing starts.
void RegisterMixed(size_t stream_count, double one_by_one_ratio) {
  static constexpr size_t kEvents = size_t{1} << 25;
  const std::string group = "engine/mixed, " + std::to_string(stream_count) + " streams";
  const auto some_ids = [] { return std::span(ManyRandomIds()).first(kEvents); };
  const auto picks = std::make_shared<std::vector<uint32_t>>();
  const auto pick = [=]() -> const auto& {
    if (picks->empty()) *picks = SkewedStreams(kEvents, stream_count);
    return *picks;
  };
  const auto baseline = [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = some_ids();
    pick();
    while (state.KeepRunning()) {
      std::vector<uint8_t> registers(stream_count * kRegisters);
      state.SetIterationTime(SecondsOf([&] { BaselineAdd(pick(), ids, registers.data()); }));
    }
    Finish(state, kEvents, true);  // The baseline defines the right answer.
  };
  const auto ours = [=](benchmark::State& state, bool one_by_one) {
    const std::span<const uint64_t> ids = some_ids();
    const std::vector<Time> times(kBatch, kTime);
    bool correct = true;
    while (state.KeepRunning()) {
      Engine engine;
      std::vector<StreamId> known(stream_count);
      for (size_t i = 0; i < stream_count; ++i) known[i] = engine.Stream(std::to_string(i));
      std::vector<StreamId> streams(kEvents);
      std::ranges::transform(pick(), streams.begin(), [&](uint32_t number) { return known[number]; });
      Writer writer = engine.NewWriter();
      state.SetIterationTime(SecondsOf([&] {
        if (one_by_one) {
          for (size_t i = 0; i < kEvents; ++i) writer.Add(streams[i], kTime, ids[i]);
        } else {
          for (size_t i = 0; i < kEvents; i += kBatch)
            writer.Add(std::span(streams).subspan(i, kBatch), times, ids.subspan(i, kBatch));
        }
        engine.Flush();
      }));
      for (const size_t number : {size_t{0}, stream_count - 1}) {
        Sketch own;
        for (size_t i = 0; i < kEvents; ++i) {
          if (streams[i] == known[number]) own.Add(ids[i]);
        }
        correct = correct && engine.Union({.streams = {std::to_string(number)}}) == own;
      }
      correct = correct && MatchesBaseline(engine.Union(), ids);
    }
    Finish(state, kEvents, correct);
  };
  Register(group, "baseline", baseline, Timing::kOwn);
  Register(group, "1 writer", [=](benchmark::State& state) { ours(state, false); }, Timing::kOwn);
  Register(group, "one by one", [=](benchmark::State& state) { ours(state, true); }, Timing::kOwn);
  Expect({group + "/one by one", {group + "/baseline"}, one_by_one_ratio});
  Expect({group + "/1 writer", {group + "/baseline"}, 1.5});
}

}  // namespace

void RegisterEngineBenchmarks() {
  RegisterBatches();
  RegisterCachedBatches();
  RegisterSingleEvents();
  RegisterLatency();
  RegisterMixed(100, 0.9);
  RegisterMixed(10'000, 1.2);
}

}  // namespace headcount::bench
