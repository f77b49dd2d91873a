// Sketch::Add through the public API, in batches of 4,096, from an empty sketch.
#include "support.h"

namespace headcount::bench {
namespace {

template <class T>
using Source = std::span<const T> (*)();

std::span<const uint64_t> AllDistinct() { return ManyRandomIds(); }

// So few that most registers stay 0, and the floor filter never helps.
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

}  // namespace

void RegisterSketchBenchmarks() {
  RegisterAdd("sketch/2^26 random IDs", AllDistinct);
  RegisterAdd("sketch/10,000 distinct", FewDistinct);
  RegisterAdd("sketch/36-byte text", UuidTexts);
}

}  // namespace headcount::bench
