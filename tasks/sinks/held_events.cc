#include "tasks/sinks/held_events.h"

#include <unordered_map>
#include <utility>

#include "ingest/stream_names.h"

namespace headcount::tasks {

using internal::StreamIdAccess;

void HeldEvents::Begin(size_t max_streams) {
  constexpr size_t kMaxKeptBytes = size_t{64} << 10;
  batches_.clear();
  if (names_.bytes.size() + names_.ends.size() > kMaxKeptBytes) {
    names_ = {};
    forgotten_ = true;
  }
  max_streams_ = max_streams;
  names_before_ = names_.ends.size();
}

bool HeldEvents::ForgetStreams() { return std::exchange(forgotten_, false); }

StreamId HeldEvents::Stream(std::string_view name) {
  if (names_.bytes.size() > UINT32_MAX / 2) throw Error("its streams have over 2 GiB of names; send it in parts");
  names_.Add(name);
  if (names_.ends.size() - names_before_ > max_streams_) CheckStreams();
  return StreamIdAccess::StreamOf(static_cast<uint32_t>(names_.ends.size() - 1));
}

// So many streams in one body most likely mean that it names the wrong field as its stream.
void HeldEvents::CheckStreams() const {
  if (names_.ends.size() <= max_streams_) return;
  std::vector<bool> used(names_before_);
  for (const Batch& batch : batches_) {
    for (const StreamId stream : batch.streams) {
      if (StreamIdAccess::ValueOf(stream) < used.size()) used[StreamIdAccess::ValueOf(stream)] = true;
    }
  }
  if (names_.ends.size() - static_cast<size_t>(std::count(used.begin(), used.end(), false)) <= max_streams_) return;
  throw Error("it has over " + std::to_string(max_streams_) + " streams; check `stream`, or send it in parts");
}

void HeldEvents::Add(const readers::EventBatch& batch) {
  Batch& held = batches_.emplace_back();
  if (batch.ids.kind == internal::IdSpan::Kind::kWords) {
    held.integers.assign(static_cast<const uint64_t*>(batch.ids.data),
                         static_cast<const uint64_t*>(batch.ids.data) + batch.ids.size);
  } else {
    std::vector<std::string_view> texts(batch.ids.size);
    batch.ids.load(batch.ids.data, 0, texts.size(), texts.data());
    held.ids.ends.reserve(texts.size());
    for (const std::string_view text : texts) held.ids.Add(text);
  }
  held.log_event = batch.log_event;
  held.times.assign(batch.times.begin(), batch.times.end());
  held.streams.assign(batch.streams.begin(), batch.streams.end());
  for (const std::string_view value : batch.values) held.values.Add(value);
}

void HeldEvents::PassOn(EventSink& sink) const {
  std::unordered_map<uint32_t, StreamId> known;
  std::vector<StreamId> streams;
  const auto views_of = [](const TextList& list) {
    std::vector<std::string_view> views(list.ends.size());
    for (size_t i = 0; i < views.size(); ++i) views[i] = list[i];
    return views;
  };
  for (const Batch& batch : batches_) {
    if (sink.ForgetStreams()) known.clear();
    streams.clear();
    for (const StreamId own : batch.streams) {
      const auto [entry, is_new] = known.try_emplace(StreamIdAccess::ValueOf(own));
      if (is_new) entry->second = sink.Stream(names_[entry->first]);
      streams.push_back(entry->second);
    }
    const std::vector<std::string_view> ids = views_of(batch.ids);
    sink.Add({ids.empty() ? internal::IdSpan(batch.integers) : internal::IdSpan(ids),
              batch.times,
              streams,
              views_of(batch.values),
              {},
              batch.log_event});
  }
}

}  // namespace headcount::tasks
