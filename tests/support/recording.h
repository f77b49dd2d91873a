// Reads bytes through the readers, and records the events. Tests and fuzzers share it.
#pragma once

#include <algorithm>
#include <deque>
#include <ostream>
#include <string>
#include <vector>

#include "ingest/calendar/time_range.h"
#include "ingest/readers/files/reader.h"
#include "ingest/stream_names.h"

namespace headcount::test {

struct ReadEvent {
  std::string id;
  int64_t ms = 0;
  std::string stream = "default";

  friend auto operator<=>(const ReadEvent&, const ReadEvent&) = default;
  friend std::ostream& operator<<(std::ostream& out, const ReadEvent& event) {
    return out << "{" << event.id << ", " << event.ms << ", " << event.stream << "}";
  }
};

// Returns the events sorted and without duplicates.
inline std::vector<ReadEvent> AsSet(std::vector<ReadEvent> events) {
  std::sort(events.begin(), events.end());
  events.erase(std::unique(events.begin(), events.end()), events.end());
  return events;
}

struct Recording {
  std::vector<ReadEvent> events;  // In the file's order, if one thread read it.
  readers::Tally tally;
  std::string error;

  [[nodiscard]] std::vector<std::string> ids() const {
    std::vector<std::string> all(events.size());
    std::ranges::transform(events, all.begin(), &ReadEvent::id);
    return all;
  }

  // Returns a text such as "no ID x2 @7" for each finding, with how often it occurred and the line where it first did.
  [[nodiscard]] std::vector<std::string> findings() const {
    std::vector<std::string> all;
    for (const readers::Occurrences& seen : tally.findings()) {
      all.push_back(std::string(Describe(seen.finding)) + " x" + std::to_string(seen.count) + " @" +
                    std::to_string(seen.line));
    }
    return all;
  }
};

class RecordingSink final : public readers::EventSink {
 public:
  explicit RecordingSink(internal::StreamNames& names) : names_(names) {}

  StreamId Stream(std::string_view name) override { return names_.Intern(name); }

  void Add(const readers::EventBatch& batch) override {
    for (size_t i = 0; i < batch.ids.size; ++i) {
      uint64_t integer = 0;
      std::string_view text;
      const bool words = batch.ids.kind == internal::IdSpan::Kind::kWords;
      batch.ids.load(batch.ids.data, i, 1, words ? static_cast<void*>(&integer) : &text);
      events.push_back({words ? std::to_string(integer) : std::string(text),
                        batch.times.empty() ? 0 : internal::Milliseconds(batch.times[i]),
                        std::string(names_.NameOf(batch.streams[batch.streams.size() == 1 ? 0 : i]))});
    }
  }

  std::vector<ReadEvent> events;

 private:
  internal::StreamNames& names_;
};

// `read` takes a sink for each thread, and returns the tally.
template <class Read>
Recording RecordWith(size_t threads, const Read& read) {
  internal::StreamNames names;
  std::deque<RecordingSink> sinks;
  std::vector<readers::EventSink*> pointers(threads);
  for (readers::EventSink*& pointer : pointers) pointer = &sinks.emplace_back(names);
  Recording recording;
  try {
    recording.tally = read(std::span<readers::EventSink* const>(pointers));
  } catch (const Error& error) {
    recording.error = error.what();
  }
  for (const RecordingSink& sink : sinks)
    recording.events.insert(recording.events.end(), sink.events.begin(), sink.events.end());
  return recording;
}

inline Recording Record(std::unique_ptr<readers::ByteSource> source, const readers::InputOptions& options,
                        size_t threads) {
  return RecordWith(threads, [&](auto sinks) { return readers::ReadEvents(std::move(source), "f", options, sinks); });
}

inline Recording RecordFiles(const std::vector<std::string>& paths, const readers::InputOptions& options = {},
                             size_t threads = 1) {
  return RecordWith(threads, [&](auto sinks) { return readers::ReadFiles(paths, options, sinks); });
}

inline Recording Record(std::string_view bytes, const readers::InputOptions& options = {}, size_t threads = 1) {
  return Record(readers::OpenMemory(bytes), options, threads);
}

}  // namespace headcount::test
