#include "tasks/sinks/event_key_sink.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/frequency/event_hash.h"
#include "ingest/stream_names.h"

namespace headcount::tasks {

EventKeySinks::EventKeySinks(bool frequency, std::span<readers::EventSink* const> sinks,
                             std::function<void(LogEvent)> before_log)
    : before_log_(std::move(before_log)), pointers_(sinks.begin(), sinks.end()) {
  if (!frequency) return;
  for (readers::EventSink*& pointer : pointers_) pointer = &own_.emplace_back(*this, *pointer);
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
  if (batch.log_event && owner_.before_log_ && !std::exchange(told_of_log_, true)) owner_.before_log_(*batch.log_event);
  next_.Add({.ids = batch.ids, .times = batch.times, .streams = streams_, .keys = keys_, .amounts = batch.amounts});
}

}  // namespace headcount::tasks
