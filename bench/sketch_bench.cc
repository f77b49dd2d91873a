// Benchmarks Sketch::Add through the public API, from an empty sketch. Batches have 4,096 IDs unless stated otherwise.
#include <numeric>

#include "bench/support.h"
#include "core/active_kernels.h"

namespace headcount::bench {
namespace {

template <class T>
using Source = std::span<const T> (*)();

std::span<const uint64_t> AllDistinct() { return ManyRandomIds(); }

// Returns IDs with so few distinct values that most registers stay 0, and the floor filter never helps.
std::span<const uint64_t> FewDistinct() {
  static const std::vector<uint64_t> kIds = [] {
    const std::vector<uint64_t> pool = RandomIds(10'000);
    std::vector<uint64_t> ids = ManyRandomIds();
    for (uint64_t& id : ids) id = pool[id % pool.size()];
    return ids;
  }();
  return kIds;
}

std::span<const std::string_view> UuidTexts() {
  constexpr size_t kCount = size_t{1} << 22;
  static std::string text;
  static const std::vector<std::string_view> kViews = [] {
    for (size_t i = 0; i < kCount; ++i) text += Uuid(std::as_bytes(AllDistinct().subspan(2 * i, 2))).text();
    std::vector<std::string_view> views(kCount);
    for (size_t i = 0; i < kCount; ++i) views[i] = std::string_view(text).substr(36 * i, 36);
    return views;
  }();
  return kViews;
}

template <class T>
void RegisterAdd(const std::string& group, Source<T> source) {
  Register(group, "baseline", [source](benchmark::State& state) {
    const std::span<const T> ids = source();
    while (state.KeepRunning()) {
      std::vector<uint8_t> registers(kRegisters);
      InBatches(ids, [&](auto batch) { BaselineAdd(batch, registers.data()); });
    }
    Finish(state, ids.size(), true);  // The baseline defines the right answer.
  });
  RegisterPerTarget(group, [source](benchmark::State& state) {
    const std::span<const T> ids = source();
    Sketch sketch;
    while (state.KeepRunning()) {
      sketch = Sketch();
      InBatches(ids, [&](auto batch) { sketch.Add(batch); });
    }
    Finish(state, ids.size(), MatchesBaseline(sketch, ids));
  });
}

void RegisterSmallBatches(size_t size) {
  const std::string group = "sketch/batches of " + std::to_string(size);
  RegisterPerTarget(group, [size](benchmark::State& state) {
    const std::span<const uint64_t> ids = AllDistinct().first((size_t{1} << 21) / size * size);
    Sketch sketch;
    while (state.KeepRunning()) {
      sketch = Sketch();
      for (size_t i = 0; i < ids.size(); i += size) sketch.Add(ids.subspan(i, size));
    }
    Finish(state, ids.size(), MatchesBaseline(sketch, ids));
  });
  for (const char* target : {"/avx512", "/avx2", "/sse4", "/sve", "/neon"})
    Expect({group + target, {group + "/scalar"}, 0.95});
}

void RegisterHash(const std::string& name, Hash hash) {
  Register("sketch/by hash", name, [hash](benchmark::State& state) {
    const std::span<const uint64_t> ids = AllDistinct().first(size_t{1} << 22);
    Sketch sketch;
    while (state.KeepRunning()) {
      sketch = Sketch({.precision = kPrecision, .hash = hash});
      InBatches(ids, [&](auto batch) { sketch.Add(batch); });
    }
    Sketch one_by_one({.precision = kPrecision, .hash = hash});
    for (const uint64_t id : ids) one_by_one.Add(id);
    Finish(state, ids.size(), sketch == one_by_one);
  });
}

}  // namespace

void RegisterSketchBenchmarks() {
  const std::string many = "sketch/2^26 random IDs";
  RegisterAdd(many, AllDistinct);
  Register(many, "only reading", [](benchmark::State& state) {
    const std::span<const uint64_t> ids = AllDistinct();
    uint64_t sum = 0;
    while (state.KeepRunning()) sum = ReadOnly(ids);
    Finish(state, ids.size(), sum == std::reduce(ids.begin(), ids.end()));
  });
  Expect({many + "/avx512", {many + "/baseline"}, 5, many + "/only reading", 0.85});
  Expect({many + "/avx2", {many + "/baseline"}, 1.7});

  const std::string few = "sketch/10,000 distinct";
  RegisterAdd(few, FewDistinct);
  Expect({few + "/avx512", {few + "/baseline"}, 2.5});
  Expect({few + "/avx2", {few + "/baseline"}, 1.1});
  for (const std::string& group : {many, few}) {
    for (const char* target : {"/sse4", "/sve", "/neon"}) Expect({group + target, {group + "/scalar"}, 0.95});
  }

  const std::string text = "sketch/36-byte text";
  RegisterAdd(text, UuidTexts);
  Expect({text + "/" + std::string(internal::ActiveKernels().name), {text + "/baseline"}, 1});

  for (const size_t size : {1U, 7U, 33U, 200U}) RegisterSmallBatches(size);
  RegisterHash("xxh3", Hash::kXxh3);
  RegisterHash("datasketches", Hash::kDataSketches);
  RegisterHash("postgres", Hash::kPostgres);
  RegisterHash("redis", Hash::kRedis);
}

}  // namespace headcount::bench
