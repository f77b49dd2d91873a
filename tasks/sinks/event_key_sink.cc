#include "tasks/sinks/event_key_sink.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/frequency/event_hash.h"
#include "ingest/stream_names.h"

namespace headcount::tasks {
namespace {

// These are in the order of Clues::whole.
constexpr auto kGrains = std::to_array<std::pair<int64_t, std::string_view>>(
    {{86'400'000, "day"}, {3'600'000, "hour"}, {60'000, "minute"}, {1000, "second"}});

// So many rows are looked at from the start, and then one in kSampleOneIn.
constexpr uint64_t kFirstRows = 16'384;
constexpr uint64_t kSampleOneIn = 64;

bool HasValue(const readers::EventBatch& batch, size_t row) {
  return !batch.values.empty() && !batch.values[row].empty();
}

}  // namespace

EventKeySinks::EventKeySinks(bool frequency, std::span<readers::EventSink* const> sinks,
                             std::function<void(const std::string&)> warn)
    : warn_(std::move(warn)), pointers_(sinks.begin(), sinks.end()) {
  if (!frequency) return;
  for (readers::EventSink*& pointer : pointers_) pointer = &own_.emplace_back(*this, *pointer);
}

std::string EventKeySinks::Clues::Warning() const {
  const std::string remedy = "; name a field that tells them apart with --event";
  if (IsMost(untimed))
    return "the events have no time, so all those of an ID in one stream count as one" + remedy + ", or --time";
  const auto* const most = std::ranges::find_if(whole, [&](uint64_t count) { return IsMost(count); });
  if (most == whole.end()) return {};
  // Most events have a second to themselves, so whole seconds need evidence. One time in 60 is a whole minute by
  // chance.
  if (most == &whole.back() ? repeats * 100 <= compared : *most < 3) return {};
  const std::string unit(kGrains[static_cast<size_t>(most - whole.begin())].second);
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
    all.rows += clues.rows;
    all.untimed += clues.untimed;
    for (size_t i = 0; i < all.whole.size(); ++i) all.whole[i] += clues.whole[i];
    all.compared += clues.compared;
    all.repeats += clues.repeats;
  }
  WarnOnce(all);
}

StreamId EventKeySinks::Sink::Stream(std::string_view name) {
  const uint64_t key = internal::KeyOfStream(name);
  const StreamId next = next_.Stream(name);
  // Two names may have the same key, so the next sink has to agree that this is the same stream.
  const auto found = by_key_.find(key);
  if (found != by_key_.end() && known_[internal::StreamIdAccess::ValueOf(found->second)].next == next)
    return found->second;
  known_.push_back({key, next});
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
  events_ += batch.ids.size;
  if (clues_.rows < kFirstRows + events_ / kSampleOneIn && !owner_.warned_) LookAtTimes(batch);
  next_.Add({.ids = batch.ids, .times = batch.times, .streams = streams_, .keys = keys_});
}

void EventKeySinks::Sink::LookAtTimes(const readers::EventBatch& batch) {
  clues_.rows += batch.ids.size;
  for (size_t row = 0; row < batch.ids.size; ++row) {
    if (HasValue(batch, row)) continue;
    if (batch.times.empty()) {
      ++clues_.untimed;
      continue;
    }
    if (batch.times[row] != std::exchange(last_time_, batch.times[row])) ++clues_.changes;
    const int64_t ms = internal::Milliseconds(last_time_);
    for (size_t i = kGrains.size(); i > 0 && ms % kGrains[i - 1].first == 0; --i) ++clues_.whole[i - 1];
  }
  if (clues_.IsMost(clues_.whole.back())) LookForRepeats(batch.ids);
  // A log that is followed has no end, so the warning comes as soon as it is certain.
  const bool never_timed = batch.times.empty() && batch.values.empty();
  if (never_timed || (clues_.rows >= 1000 && (batch.times.empty() || clues_.changes >= 100))) owner_.WarnOnce(clues_);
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
