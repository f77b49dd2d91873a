// Benchmarks a request handler's calls of the engine, with one event for each. Every figure includes Flush().
#include <unordered_map>

#include "bench/support.h"

namespace headcount::bench {
namespace {

constexpr size_t kHandlerEvents = size_t{1} << 24;

// The events span five minutes, in 100 skewed streams.
void RegisterTimedEvents(const std::string& variant, minutes lateness, bool frequency) {
  const auto run = [=](benchmark::State& state) {
    const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(kHandlerEvents);
    const std::vector<uint32_t> picks = SkewedStreams(kHandlerEvents, 100);
    std::vector<Time> times(kHandlerEvents);
    const auto latest = static_cast<uint64_t>(std::chrono::milliseconds(lateness).count());
    for (size_t i = 0; i < times.size(); ++i)
      times[i] = kTime + std::chrono::milliseconds(i * 300'000 / times.size() - (ids[i] >> 8) % (latest + 1));
    bool correct = true;
    while (state.KeepRunning()) {
      Engine engine({.frequency = frequency});
      const std::vector<StreamId> streams = NumberedStreams(engine, 100);
      Writer writer = engine.NewWriter();
      state.SetIterationTime(SecondsOf([&] {
        for (size_t i = 0; i < kHandlerEvents; ++i) writer.Add(streams[picks[i]], times[i], ids[i]);
        engine.Flush();
      }));
      correct = correct && MatchesBaseline(engine.Union(), ids);
    }
    Finish(state, kHandlerEvents, correct);
  };
  Register("handler/five minutes", variant, run, Timing::kOwn);
}

struct Impression {
  uint32_t campaign;
  uint32_t creative;
  std::string_view country;
  std::string_view publisher;
};

// There are 500 campaigns with four creatives each, and 20 countries. With 5,000 publishers, half the events are of a
// combination that is new.
template <class Add>
void TimeImpressions(benchmark::State& state, size_t publishers, const Add& add) {
  constexpr size_t kImpressions = 6'000'000;
  const std::span<const uint64_t> ids = std::span(ManyRandomIds()).first(kImpressions);
  std::vector<std::string> sites(publishers);
  for (size_t i = 0; i < publishers; ++i) sites[i] = "site" + std::to_string(i);
  std::vector<Impression> impressions(kImpressions);
  std::mt19937_64 random(3);
  const auto skewed = [&](size_t count) {
    return static_cast<uint32_t>(
               std::pow(static_cast<double>(count + 1), static_cast<double>(random() >> 11) * 0x1p-53)) -
           1;
  };
  for (Impression& each : impressions) {
    const uint32_t campaign = skewed(500);
    each = {campaign, 4 * campaign + static_cast<uint32_t>(random() % 4),
            std::string_view("USDEGBFRJPBRINCAAUESITMXNLSEPLTRKRIDARZA").substr(size_t{2} * skewed(20), 2),
            sites[skewed(publishers)]};
  }
  bool correct = true;
  while (state.KeepRunning()) {
    Engine engine({.dimensions = {"campaign", "creative", "country", "publisher"}});
    state.SetIterationTime(add(engine, impressions, ids));
    correct = correct && MatchesBaseline(engine.Union(), ids);
  }
  Finish(state, kImpressions, correct);
}

double AddThroughMap(Engine& engine, std::span<const Impression> impressions, std::span<const uint64_t> ids) {
  std::unordered_map<std::string, StreamId> streams;
  std::string name;
  Writer writer = engine.NewWriter();
  return SecondsOf([&] {
    for (size_t i = 0; i < ids.size(); ++i) {
      const auto& [campaign, creative, country, publisher] = impressions[i];
      name.assign(std::to_string(campaign)).append("/").append(std::to_string(creative));
      name.append("/").append(country).append("/").append(publisher);
      const auto [entry, is_new] = streams.try_emplace(name);
      if (is_new) entry->second = engine.Stream(name);
      writer.Add(entry->second, kTime, ids[i]);
    }
    engine.Flush();
  });
}

double AddByValues(Engine& engine, std::span<const Impression> impressions, std::span<const uint64_t> ids) {
  return SecondsOf([&] {
    for (size_t i = 0; i < ids.size(); ++i) {
      const auto& [campaign, creative, country, publisher] = impressions[i];
      engine.Add({campaign, creative, country, publisher}, kTime, ids[i]);
    }
    engine.Flush();
  });
}

void RegisterDimensions(const std::string& group, size_t publishers) {
  Register(
      group, "names in a map", [=](benchmark::State& state) { TimeImpressions(state, publishers, AddThroughMap); },
      Timing::kOwn);
  Register(
      group, "Engine::Add", [=](benchmark::State& state) { TimeImpressions(state, publishers, AddByValues); },
      Timing::kOwn);
}

}  // namespace

void RegisterHandlerBenchmarks() {
  RegisterTimedEvents("in order", minutes(0), false);
  RegisterTimedEvents("late", minutes(10), false);
  RegisterTimedEvents("with frequency", minutes(0), true);
  Expect({"handler/five minutes/late", {"handler/five minutes/in order"}, 0.35});
  Expect({"handler/five minutes/with frequency", {"handler/five minutes/in order"}, 0.45});
  const std::string millions = "handler/millions of combinations";
  RegisterDimensions(millions, 5000);
  Expect({millions + "/Engine::Add", {millions + "/names in a map"}, 4});
  RegisterDimensions("handler/40,000 combinations", 1);
}

}  // namespace headcount::bench
