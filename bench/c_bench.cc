// Benchmarks the C library's batch calls against the C++ calls that they wrap. An item is an ID.
#include <headcount/c.h>

#include <memory>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr size_t kIdsPerPass = 64 * kBatch;
constexpr size_t kStreamsInMix = 100;

// The same IDs in the forms that the two languages take.
struct CallData {
  CallData() {
    storage.reserve(kIdsPerPass);
    for (const uint64_t id : integers) {
      views.emplace_back(storage.emplace_back(fmt::format("user-{:017x}", id)));
      texts.push_back({views.back().size(), views.back().data()});
    }
  }

  static const CallData& Get() {
    static const CallData kData;
    return kData;
  }

  std::vector<uint64_t> integers = RandomIds(kIdsPerPass);
  std::vector<uint32_t> picks = SkewedStreams(kIdsPerPass, kStreamsInMix);
  std::vector<std::string> storage;
  std::vector<std::string_view> views;
  std::vector<hc_text> texts;
};

template <class Add>
void TimePasses(benchmark::State& state, const Add& add) {
  while (state.KeepRunning()) {
    for (size_t first = 0; first < kIdsPerPass; first += kBatch) add(first);
  }
}

void FinishAt(benchmark::State& state, uint64_t count) {
  Finish(state, kIdsPerPass, std::abs(static_cast<double>(count) / kIdsPerPass - 1) < 0.03);
}

enum class Receiver : uint8_t { kSketch, kOneStream, kMixedStreams };

template <class Id>
void AddFromCpp(benchmark::State& state, Receiver receiver, std::span<const Id> ids) {
  Sketch sketch;
  Engine engine;
  Writer writer = engine.NewWriter();
  const std::vector<StreamId> named = NumberedStreams(engine, kStreamsInMix);
  std::vector<StreamId> streams(kIdsPerPass);
  std::ranges::transform(CallData::Get().picks, streams.begin(), [&](uint32_t pick) { return named[pick]; });
  const std::vector<Time> times(kBatch, kTime);
  TimePasses(state, [&](size_t first) {
    const std::span batch = ids.subspan(first, kBatch);
    if (receiver == Receiver::kSketch) sketch.Add(batch);
    if (receiver == Receiver::kOneStream) writer.Add(named[0], kTime, batch);
    if (receiver == Receiver::kMixedStreams) writer.Add(std::span(streams).subspan(first, kBatch), times, batch);
  });
  engine.Flush();
  FinishAt(state, (receiver == Receiver::kSketch ? sketch.Estimate() : engine.Estimate({})).value);
}

template <class Id>
void AddFromC(benchmark::State& state, Receiver receiver, hc_id_type type, std::span<const Id> ids) {
  hc_sketch* sketch = nullptr;
  hc_engine* engine = nullptr;
  hc_writer* writer = nullptr;
  hc_sketch_new(nullptr, &sketch);
  hc_engine_new(nullptr, &engine);
  hc_writer_new(engine, &writer);
  std::vector<hc_stream> named(kStreamsInMix);
  for (size_t i = 0; i < named.size(); ++i) {
    const std::string name = std::to_string(i);
    hc_engine_stream(engine, name.data(), name.size(), &named[i]);
  }
  std::vector<hc_stream> streams(kIdsPerPass);
  std::ranges::transform(CallData::Get().picks, streams.begin(), [&](uint32_t pick) { return named[pick]; });
  const std::vector<int64_t> times(kBatch, kTime.time_since_epoch().count());
  TimePasses(state, [&](size_t first) {
    if (receiver == Receiver::kSketch) hc_sketch_add(sketch, type, &ids[first], kBatch);
    if (receiver == Receiver::kOneStream) hc_writer_add(writer, named[0], times[0], type, &ids[first], kBatch, nullptr);
    if (receiver == Receiver::kMixedStreams)
      hc_writer_add_mixed(writer, &streams[first], times.data(), type, &ids[first], kBatch, nullptr);
  });
  hc_count count{};
  hc_engine_flush(engine);
  receiver == Receiver::kSketch ? hc_sketch_estimate(sketch, &count) : hc_engine_estimate(engine, nullptr, &count);
  FinishAt(state, count.value);
  hc_writer_free(writer);
  hc_engine_free(engine);
  hc_sketch_free(sketch);
}

}  // namespace

void RegisterCBenchmarks() {
  for (const auto& [name, each] : {std::pair("sketch", Receiver::kSketch),
                                   {"one stream", Receiver::kOneStream},
                                   {"mixed streams", Receiver::kMixedStreams}}) {
    const Receiver receiver = each;
    const std::string integers = fmt::format("c/{}, integers", name);
    const std::string texts = fmt::format("c/{}, text", name);
    Register(integers, "C++", [=](auto& state) { AddFromCpp(state, receiver, std::span(CallData::Get().integers)); });
    Register(integers, "C",
             [=](auto& state) { AddFromC(state, receiver, HC_ID_U64, std::span(CallData::Get().integers)); });
    Register(texts, "C++", [=](auto& state) { AddFromCpp(state, receiver, std::span(CallData::Get().views)); });
    Register(texts, "C", [=](auto& state) { AddFromC(state, receiver, HC_ID_TEXT, std::span(CallData::Get().texts)); });
    for (const std::string& group : {integers, texts}) Expect({group + "/C", {group + "/C++"}, 1 / 1.1});
  }
}

}  // namespace headcount::bench
