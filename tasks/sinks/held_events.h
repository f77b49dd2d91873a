// Holds a body's events in memory until the whole body has been judged, since a store cannot take an event back.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::tasks {

class HeldEvents final : public readers::EventSink {
 public:
  // It accepts the same times as `real`, which must outlive it.
  explicit HeldEvents(EventSink& real) : real_(real) {}

  // Drops the events, and starts a body that may have at most so many streams.
  void Begin(size_t max_streams);
  // Throws if they are too many.
  void CheckStreams() const;
  void PassOn(EventSink& sink) const;

  StreamId Stream(std::string_view name) override;
  bool ForgetStreams() override;
  void Add(const readers::EventBatch& batch) override;
  internal::TimeRange Accepted() override { return real_.Accepted(); }

  // Texts that lie one after another.
  struct TextList {
    void Add(std::string_view text) { ends.push_back(static_cast<uint32_t>(bytes.append(text).size())); }
    std::string_view operator[](size_t i) const {
      return {bytes.data() + (i == 0 ? 0 : ends[i - 1]), bytes.data() + ends[i]};
    }
    std::string bytes;
    std::vector<uint32_t> ends;
  };
  struct Batch {
    std::vector<uint64_t> integers;
    TextList ids;
    std::vector<Time> times;
    std::vector<StreamId> streams;  // Each is a position in `names_`.
    TextList values;
    std::optional<LogEvent> log_event;
  };
  using Batches = std::vector<Batch>;

  // These two set the events aside, and go back to them.
  Batches Take() { return std::exchange(batches_, {}); }
  void Restore(Batches batches) { batches_ = std::move(batches); }

 private:
  EventSink& real_;
  size_t max_streams_ = 0;
  size_t names_before_ = 0;
  bool forgotten_ = false;
  TextList names_;  // They last for many bodies, so that the reader's dictionaries can.
  Batches batches_;
};

}  // namespace headcount::tasks
