// Gives each event the key that tells it from the other events of its ID, and passes it on.
#pragma once

#include <array>
#include <deque>
#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::tasks {

// Stands in front of each of some sinks that feed an engine with frequency. Those sinks may then merge streams and move
// times, and an event that has no time may be given any, without changing which events are the same.
class EventKeySinks {
 public:
  // The sinks must outlive this object. Without `frequency` they are used as they are. Any of their threads may call
  // `before_log`, before it passes on its first events of a server log.
  EventKeySinks(bool frequency, std::span<readers::EventSink* const> sinks,
                std::function<void(LogEvent)> before_log = {});
  EventKeySinks(const EventKeySinks&) = delete;
  EventKeySinks& operator=(const EventKeySinks&) = delete;

  [[nodiscard]] std::span<readers::EventSink* const> sinks() const { return pointers_; }

 private:
  class Sink final : public readers::EventSink {
   public:
    Sink(EventKeySinks& owner, EventSink& next) : owner_(owner), next_(next) {}

    StreamId Stream(std::string_view name) override;
    bool ForgetStreams() override;
    void Add(const readers::EventBatch& batch) override;
    void EndPiece(bool comes_again) override { next_.EndPiece(comes_again); }
    internal::TimeRange Accepted() override { return next_.Accepted(); }
    bool PassesOver(internal::TimeSpan span) override { return next_.PassesOver(span); }

   private:
    struct KnownStream {
      uint64_t key;
      StreamId next;
    };

    EventKeySinks& owner_;
    EventSink& next_;
    std::vector<KnownStream> known_;  // Each StreamId that Stream() returns is a position here.
    std::unordered_map<uint64_t, StreamId> by_key_;
    std::vector<uint64_t> keys_;
    std::vector<StreamId> streams_;
    bool told_of_log_ = false;
  };

  std::function<void(LogEvent)> before_log_;
  std::deque<Sink> own_;
  std::vector<readers::EventSink*> pointers_;
};

}  // namespace headcount::tasks
