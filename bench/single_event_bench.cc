// Benchmarks the calls of a request handler, which has one event at a time, and whose ID is an integer, text, a UUID or
// an address.
#include <array>
#include <cstdlib>
#include <cstring>
#include <sstream>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr size_t kSingleIds = size_t{1} << 22;
using RawId = std::array<char, 16>;

const std::vector<RawId>& RandomRawIds() {
  static const std::vector<RawId> kIds = [] {
    std::vector<RawId> ids(kSingleIds);
    std::memcpy(ids.data(), ManyRandomIds().data(), kSingleIds * sizeof(RawId));
    return ids;
  }();
  return kIds;
}

// Half of these addresses have a run of zero groups, as those of servers have.
const std::vector<RawId>& Ipv6Addresses() {
  static const std::vector<RawId> kIds = [] {
    std::vector<RawId> ids = RandomRawIds();
    for (RawId& id : ids) {
      std::ranges::copy(std::string_view("\x20\x01\x0d\xb8"), id.begin());
      if (id[15] % 2 == 0) std::fill_n(&id[8], 6, 0);
    }
    return ids;
  }();
  return kIds;
}

std::span<const std::string_view> Cookies() {
  constexpr size_t kCookieBytes = 22;
  static std::string text;
  static const std::vector<std::string_view> kViews = [] {
    constexpr std::string_view kBase64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
    for (const uint64_t random : std::span(ManyRandomIds()).first(kCookieBytes * kSingleIds / 8)) {
      for (int i = 0; i < 8; ++i) text += kBase64[(random >> 6 * i) % 64];
    }
    std::vector<std::string_view> views(kSingleIds);
    for (size_t i = 0; i < kSingleIds; ++i) views[i] = std::string_view(text).substr(kCookieBytes * i, kCookieBytes);
    return views;
  }();
  return kViews;
}

template <class Source>
void RegisterSingleBaseline(const std::string& group, const Source& source) {
  Register(group, "baseline", [=](benchmark::State& state) {
    const std::span ids = source();
    while (state.KeepRunning()) {
      std::vector<uint8_t> registers(kRegisters);
      BaselineAdd(ids, registers.data());
    }
    Finish(state, ids.size(), true);  // The baseline is only a yardstick.
  });
}

// It is the fastest peer that we know. It hashes a UUID or an address as its raw bytes, and its dense form is never
// nearly exact. Nothing is registered unless HEADCOUNT_RUST_PEER names its program, as `scripts/bench` does.
void RegisterRustPeer(const std::string& group, size_t id_bytes, size_t distinct = kSingleIds,
                      size_t per_sketch = kSingleIds) {
  const char* const program = std::getenv("HEADCOUNT_RUST_PEER");  // NOLINT(concurrency-mt-unsafe)
  if (program == nullptr) return;
  for (const std::string form : {"sparse", "dense"}) {
    const std::string command =
        fmt::format("'{}' {} {} {} {} {}", program, form, id_bytes, kSingleIds, distinct, per_sketch);
    const auto run = [=](benchmark::State& state) {
      double seconds = 1;
      double estimate = 0;
      while (state.KeepRunning()) {
        std::istringstream(OutputOf(command)) >> seconds >> estimate;
        state.SetIterationTime(seconds);
      }
      Finish(state, kSingleIds, std::abs(estimate / static_cast<double>(std::min(distinct, per_sketch)) - 1) < 0.11);
    };
    Register(group, "hyperloglockless, " + form, run, Timing::kOwnOnce);
  }
}

// Each sketch is new, gets `per_sketch` IDs, and is estimated. The baseline has one sketch for all.
void RegisterIntegers(const std::string& group, size_t distinct, size_t per_sketch, double ratio) {
  const auto made = std::make_shared<std::vector<uint64_t>>();
  const auto source = [=]() -> std::span<const uint64_t> {
    const std::vector<uint64_t>& all = ManyRandomIds();
    for (size_t i = made->size(); i < kSingleIds; ++i)
      made->push_back(all[distinct < kSingleIds ? all[i] % distinct : i]);
    return *made;
  };
  RegisterSingleBaseline(group, source);
  Register(group, "Sketch::Add", [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = source().first(kSingleIds / per_sketch * per_sketch);
    Count count;
    while (state.KeepRunning()) {
      for (size_t first = 0; first < ids.size(); first += per_sketch) {
        Sketch sketch;
        for (const uint64_t id : ids.subspan(first, per_sketch)) sketch.Add(id);
        count = sketch.Estimate();
      }
    }
    Sketch expected;
    expected.Add(ids.last(per_sketch));
    Finish(state, ids.size(), count == expected.Estimate());
  });
  RegisterRustPeer(group, sizeof(uint64_t), distinct, per_sketch);
  Expect({group + "/Sketch::Add", {group + "/baseline"}, ratio});
}

void RegisterCookies() {
  const std::string group = "single/22-byte text";
  RegisterSingleBaseline(group, Cookies);
  Register(group, "Sketch::Add", [](benchmark::State& state) {
    const std::span<const std::string_view> ids = Cookies();
    Sketch sketch;
    while (state.KeepRunning()) {
      sketch = Sketch();
      for (const std::string_view id : ids) sketch.Add(id);
    }
    Finish(state, ids.size(), MatchesBaseline(sketch, ids));
  });
  RegisterRustPeer(group, 22);
  Expect({group + "/Sketch::Add", {group + "/baseline"}, 0.8});
}

// The time includes making each Id from the first `kBytes` raw bytes. The right answer is the sketch of their text.
template <class Id, size_t kBytes>
void RegisterRawIds(const std::string& group, const std::vector<RawId>& (*source)(), double ratio) {
  RegisterSingleBaseline(group, source);
  const auto make = [](const RawId& raw) { return Id(std::span(raw).first(kBytes)); };
  const auto timed = [=](const auto& add) {
    return [=](benchmark::State& state) {
      const std::span<const RawId> ids = source();
      Sketch sketch;
      while (state.KeepRunning()) {
        sketch = Sketch();
        add(sketch, ids);
      }
      std::vector<uint8_t> registers(kRegisters);
      for (const RawId& raw : ids) {
        const Id id = make(raw);
        BaselineAdd(std::array{id.text()}, registers.data());
      }
      Finish(state, ids.size(), std::ranges::equal(internal::SketchAccess::BodyOf(sketch)->registers(), registers));
    };
  };
  Register(group, "Sketch::Add", timed([=](Sketch& sketch, std::span<const RawId> ids) {
             for (const RawId& raw : ids) sketch.Add(make(raw));
           }));
  Register(group, "in batches", timed([=](Sketch& sketch, std::span<const RawId> ids) {
             constexpr size_t kSmallBatch = 512;
             std::vector<Id> batch;
             for (; !ids.empty(); ids = ids.subspan(kSmallBatch), batch.clear()) {
               for (const RawId& raw : ids.first(kSmallBatch)) batch.emplace_back(std::span(raw).first(kBytes));
               sketch.Add(batch);
             }
           }));
  RegisterRustPeer(group, kBytes);
  Expect({group + "/Sketch::Add", {group + "/baseline"}, ratio});
}

// Times each call, with the reading of the clock, and labels the benchmark with the slowest.
template <class Call>
void TimeEachCall(benchmark::State& state, size_t calls, const Call& call) {
  using std::chrono::steady_clock;
  std::vector<uint32_t> nanoseconds(calls);
  auto before = steady_clock::now();
  const auto start = before;
  for (size_t i = 0; i < calls; ++i) {
    call(i);
    const auto after = steady_clock::now();
    nanoseconds[i] = static_cast<uint32_t>((after - std::exchange(before, after)).count());
  }
  state.SetIterationTime(std::chrono::duration<double>(before - start).count());
  std::ranges::sort(nanoseconds);
  const auto below = [&](size_t one_in) { return nanoseconds[calls - 1 - calls / one_in]; };
  state.SetLabel(fmt::format("p50 {} ns, p99 {} ns, p99.9 {} ns, p99.99 {} ns, max {} us", below(2), below(100),
                             below(1000), below(10'000), nanoseconds.back() / 1000));
}

// One call in 64 looks up a new stream, and a new bucket starts every million calls. The loop lasts several epochs.
void RegisterSlowestCall() {
  static constexpr size_t kCalls = size_t{1} << 24;
  const std::string group = "single/slowest call";
  Register(
      group, "empty loop",
      [](benchmark::State& state) {
        while (state.KeepRunning()) TimeEachCall(state, kCalls, [](size_t /*i*/) {});
        Finish(state, kCalls, true);
      },
      Timing::kOwn);
  Register(
      group, "Writer::Add",
      [](benchmark::State& state) {
        const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(kCalls);
        const std::vector<uint32_t> picks = SkewedStreams(kCalls, 10'000);
        bool correct = true;
        while (state.KeepRunning()) {
          Engine engine;
          const std::vector<StreamId> streams = NumberedStreams(engine, 10'000);
          Writer writer = engine.NewWriter();
          TimeEachCall(state, kCalls, [&](size_t i) {
            const StreamId stream = i % 64 == 0 ? engine.Stream("new" + std::to_string(i)) : streams[picks[i]];
            writer.Add(stream, kTime + minutes(i >> 20), ids[i]);
          });
          engine.Flush();
          correct = correct && MatchesBaseline(engine.Union(), ids);
        }
        Finish(state, kCalls, correct);
      },
      Timing::kOwn);
}

}  // namespace

void RegisterSingleEventBenchmarks() {
  RegisterIntegers("single/millions of integers", kSingleIds, kSingleIds, 1.7);
  RegisterIntegers("single/10,000 repeating", 10'000, kSingleIds, 1.5);
  RegisterIntegers("single/100 repeating", 100, kSingleIds, 0.7);
  RegisterIntegers("single/sketches of 1,000", kSingleIds, 1000, 0.4);
  RegisterIntegers("single/sketches of 20", kSingleIds, 20, 0.35);
  RegisterCookies();
  RegisterRawIds<Uuid, 16>("single/UUID", RandomRawIds, 0.38);
  RegisterRawIds<Ip, 4>("single/IPv4", RandomRawIds, 0.4);
  RegisterRawIds<Ip, 16>("single/IPv6", RandomRawIds, 0.15);
  RegisterRawIds<Ip, 16>("single/IPv6, half with ::", Ipv6Addresses, 0.1);
  RegisterSlowestCall();
}

}  // namespace headcount::bench
