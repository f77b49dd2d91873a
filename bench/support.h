// Helpers that the benchmarks share.
#pragma once

#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <headcount/engine.h>
#include <headcount/sketch.h>
#include <headcount/time.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include <cmath>
#include "bench/baseline.h"
#include "bench/programs.h"
#include "bench/summary.h"
#include "core/sketch_body.h"

namespace headcount::bench {

inline constexpr size_t kBatch = 4096;
inline constexpr Time kTime(std::chrono::days(20'000));
using std::chrono::minutes;

// With kOwn, the benchmark calls SetIterationTime(). kOwnOnce is the same, but the benchmark is never repeated.
enum class Timing : uint8_t { kWallClock, kOwn, kOwnOnce };

// Registers the benchmark "group/variant". The summary compares each variant with the first of its group.
void Register(const std::string& group, const std::string& variant, std::function<void(benchmark::State&)> run,
              Timing timing = Timing::kWallClock);

// Registers one variant per SIMD target of this CPU, each run with that target active.
void RegisterPerTarget(const std::string& group, const std::function<void(benchmark::State&)>& run);

void Expect(Target target);
void ExpectAtMost(Limit limit);

void RegisterKernelBenchmarks();
void RegisterSketchBenchmarks();
void RegisterEngineBenchmarks();
void RegisterSingleEventBenchmarks();
void RegisterHandlerBenchmarks();
void RegisterRangeBenchmarks();
void RegisterFileBenchmarks();
void RegisterTableBenchmarks();
void RegisterCBenchmarks();
void RegisterLogBenchmarks();
void RegisterManyStreamsBenchmarks();
void RegisterFrequencyBenchmarks();
void RegisterLiveBenchmarks();
void RegisterStressBenchmarks();
void RegisterStoreBenchmarks();
void RegisterServeBenchmarks();
void RegisterFleetBenchmarks();

inline std::vector<uint64_t> RandomIds(size_t size, uint64_t seed = 1) {
  std::vector<uint64_t> ids(size);
  std::generate(ids.begin(), ids.end(), std::mt19937_64(seed));
  return ids;
}

// Returns 2^26 random IDs. They take 512 MiB, far more than any cache holds.
inline const std::vector<uint64_t>& ManyRandomIds() {
  static const std::vector<uint64_t> kIds = RandomIds(size_t{1} << 26);
  return kIds;
}

// Returns `size` streams, named "0", "1" and so on.
inline std::vector<StreamId> NumberedStreams(Engine& engine, size_t size) {
  std::vector<StreamId> streams(size);
  for (size_t i = 0; i < size; ++i) streams[i] = engine.Stream(std::to_string(i));
  return streams;
}

// Stream k is picked about 1/k as often as the first.
inline std::vector<uint32_t> SkewedStreams(size_t events, size_t streams) {
  std::vector<uint32_t> picks;
  picks.reserve(events);
  for (const uint64_t random : RandomIds(events, 5)) {
    const double uniform = static_cast<double>(random >> 11) * 0x1p-53;
    picks.push_back(static_cast<uint32_t>(std::pow(static_cast<double>(streams + 1), uniform)) - 1);
  }
  return picks;
}

// Removes a store, and the files that an interrupted run may have left beside it.
inline void RemoveStore(const std::string& path) {
  for (const char* suffix : {"", "-wal", "-shm"}) std::filesystem::remove(path + suffix);
}

template <class T, class Add>
void InBatches(std::span<const T> items, const Add& add) {
  for (size_t i = 0; i < items.size(); i += kBatch) add(items.subspan(i, std::min(kBatch, items.size() - i)));
}

template <class Work>
double SecondsOf(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline bool any_wrong_answer = false;

// Ends a benchmark that handled `items` per iteration. A fast wrong answer is a failure.
inline void Finish(benchmark::State& state, size_t items, bool correct) {
  if (correct) {
    state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(items));
  } else {
    any_wrong_answer = true;
    state.SkipWithError("wrong answer");
  }
}

// Returns true if `sketch` has exactly the registers that the baseline computes from `ids`.
template <class T>
bool MatchesBaseline(const Sketch& sketch, std::span<const T> ids) {
  std::vector<uint8_t> registers(kRegisters);
  BaselineAdd(ids, registers.data());
  return sketch == internal::SketchAccess::Make(internal::SketchBody::FromRegisters(kPrecision, registers), {});
}

}  // namespace headcount::bench
