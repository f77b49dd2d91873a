// Benchmarks a query over a day of dense one-minute buckets in memory. The day is taken from the middle of two days, so
// that neither end is aligned with a tree node.
#include <headcount/engine.h>

#include <cmath>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr int kFirstBucket = 727;
constexpr int kDayOfBuckets = 1440;
constexpr size_t kIdsPerBucket = 5000;

struct History {
  Engine engine;
  std::vector<Sketch> buckets = std::vector<Sketch>(size_t{2} * kDayOfBuckets);
  Sketch expected;

  History() {
    for (int i = 0; i < 2 * kDayOfBuckets; ++i) {
      const std::vector<uint64_t> ids = RandomIds(kIdsPerBucket, static_cast<uint64_t>(i));
      buckets[static_cast<size_t>(i)].Add(ids);
      engine.Merge(engine.Stream("web"), kTime + minutes(i), buckets[static_cast<size_t>(i)]);
      if (i >= kFirstBucket && i < kFirstBucket + kDayOfBuckets) expected.Add(ids);
    }
  }
  static const History& Get() {
    static const History kHistory;
    return kHistory;
  }
};

}  // namespace

void RegisterRangeBenchmarks() {
  const std::string group = "query/1,440 dense buckets";
  Register(group, "one by one", [](benchmark::State& state) {
    const History& history = History::Get();
    Count count;
    while (state.KeepRunning()) {
      Sketch sum;
      for (const Sketch& bucket : std::span(history.buckets).subspan(kFirstBucket, kDayOfBuckets)) sum.Merge(bucket);
      count = sum.Estimate();
    }
    Finish(state, kDayOfBuckets, count == history.expected.Estimate());
  });
  static const auto kErrorOf = [](double count) { return std::abs(count / (kDayOfBuckets * kIdsPerBucket) - 1); };
  RegisterPeer(
      group, "redis", [] { return std::to_string(kDayOfBuckets) + " " + std::to_string(kIdsPerBucket); }, kDayOfBuckets,
      [](const std::string& count) { return kErrorOf(std::strtod(count.c_str(), nullptr)); });
  Register(group, "merge tree", [](benchmark::State& state) {
    const History& history = History::Get();
    const Time from = kTime + minutes(kFirstBucket);
    const Query query{.streams = {"web"}, .from = from, .to = from + minutes(kDayOfBuckets)};
    Answer answer;
    while (state.KeepRunning()) answer = history.engine.Estimate(query);
    state.SetLabel(fmt::format("error {:.2f}%", 100 * kErrorOf(static_cast<double>(answer.value))));
    Finish(state, kDayOfBuckets, answer.value == history.expected.Estimate().value);
  });
  Expect({group + "/merge tree", {group + "/one by one"}, 20});
  Expect({group + "/merge tree", {group + "/redis"}, 200});
}

}  // namespace headcount::bench
