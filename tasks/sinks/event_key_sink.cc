#include "tasks/sinks/event_key_sink.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/frequency/event_hash.h"
#include "ingest/stream_names.h"

namespace headcount::tasks {
namespace {

constexpr int64_t kSecondMs = 1000;
constexpr auto kGrains = std::to_array<std::pair<int64_t, std::string_view>>(
    {{86'400'000, "day"}, {3'600'000, "hour"}, {60'000, "minute"}, {kSecondMs, "second"}, {1, "millisecond"}});

}  // namespace

EventKeySinks::EventKeySinks(bool frequency, std::span<readers::EventSink* const> sinks,
                             std::function<void(const std::string&)> warn)
    : warn_(std::move(warn)), pointers_(sinks.begin(), sinks.end()) {
  if (!frequency) return;
  for (readers::EventSink*& pointer : pointers_) pointer = &own_.emplace_back(*this, *pointer);
}

std::string EventKeySinks::Clues::Warning() const {
  const std::string remedy = "; name a field that tells them apart with --event";
  if (untimed)
    return "the events have no time, so all those of an ID in one stream count as one" + remedy + ", or --time";
  const std::string unit(std::ranges::find(kGrains, grain_ms, [](const auto& grain) { return grain.first; })->second);
  // Most events have a second to themselves, so whole seconds need evidence. One time in 60 is a whole minute by
  // chance.
  if (grain_ms == kSecondMs ? repeats * 100 <= compared : grain_ms < kSecondMs || events < 3) return {};
  return "the times are whole " + unit + "s, so the events of an ID in one stream and " + unit + " count as one" +
         remedy;
}

void EventKeySinks::WarnOnce(const Clues& clues) {
  if (const std::string warning = clues.Warning(); !warning.empty() && !warned_.exchange(true)) warn_(warning);
}

void EventKeySinks::Finish() {
  Clues all;
  for (const Sink& sink : own_) {
    const Clues& clues = sink.clues();
    all.events += clues.events;
    all.untimed = all.untimed || clues.untimed;
    all.grain_ms = std::min(all.grain_ms, clues.grain_ms);
    all.compared += clues.compared;
    all.repeats += clues.repeats;
  }
  WarnOnce(all);
}

StreamId EventKeySinks::Sink::Stream(std::string_view name) {
  const uint64_t key = internal::KeyOfStream(name);
  if (const auto found = by_key_.find(key); found != by_key_.end()) return found->second;
  known_.push_back({key, next_.Stream(name)});
  return by_key_[key] = internal::StreamIdAccess::StreamOf(static_cast<uint32_t>(known_.size() - 1));
}

bool EventKeySinks::Sink::ForgetStreams() {
  if (!next_.ForgetStreams()) return false;
  known_.clear();
  by_key_.clear();
  return true;
}

void EventKeySinks::Sink::Add(const readers::EventBatch& batch) {
  keys_.resize(batch.ids.size);
  streams_.resize(batch.streams.size());
  for (size_t i = 0; i < streams_.size(); ++i) {
    const KnownStream& stream = known_[internal::StreamIdAccess::ValueOf(batch.streams[i])];
    keys_[i] = stream.key;
    streams_[i] = stream.next;
  }
  std::ranges::fill(std::span(keys_).subspan(streams_.size()), uint64_t{keys_.front()});
  for (size_t i = 0; i < batch.times.size(); ++i) keys_[i] += internal::KeyOfTime(batch.times[i]);
  for (size_t i = 0; i < batch.values.size(); ++i) keys_[i] += internal::KeyOfValue(batch.values[i]);
  if (!owner_.warned_ && std::ranges::all_of(batch.values, &std::string_view::empty)) LookAtTimes(batch);
  next_.Add({.ids = batch.ids, .times = batch.times, .streams = streams_, .keys = keys_});
}

void EventKeySinks::Sink::LookAtTimes(const readers::EventBatch& batch) {
  clues_.events += batch.ids.size;
  clues_.untimed = clues_.untimed || batch.times.empty();
  for (size_t i = 0; clues_.grain_ms > 1 && i < batch.times.size(); ++i) {
    if (batch.times[i] == std::exchange(last_time_, batch.times[i])) continue;
    ++clues_.changes;
    const int64_t ms = internal::Milliseconds(last_time_);
    if (ms % clues_.grain_ms != 0)
      clues_.grain_ms = std::ranges::find_if(kGrains, [&](const auto& grain) { return ms % grain.first == 0; })->first;
  }
  // A long input is only looked at here and there.
  if (clues_.grain_ms >= kSecondMs && !clues_.untimed && clues_.compared < 65'536 + clues_.events / 32)
    LookForRepeats(batch.ids);
  // A log that is followed has no end, so the warning comes as soon as it is certain.
  if (clues_.untimed || (clues_.changes >= 100 && clues_.events >= 1000)) owner_.WarnOnce(clues_);
}

void EventKeySinks::Sink::LookForRepeats(const internal::IdSpan& ids) {
  constexpr size_t kRecentEvents = 4096;
  recent_.resize(kRecentEvents);
  const size_t size = std::min(ids.size, internal::kHashBatch);
  std::array<uint64_t, internal::kHashBatch> hashes;
  std::array<uint64_t, internal::kHashBatch> events;
  internal::HashIds(ids, 0, size, 0, hashes.data());
  internal::HashEvents(hashes.data(), keys_.data(), size, 0, events.data());
  for (const uint64_t event : std::span(events).first(size))
    clues_.repeats += std::exchange(recent_[event % kRecentEvents], event) == event ? 1U : 0U;
  clues_.compared += size;
}

}  // namespace headcount::tasks
