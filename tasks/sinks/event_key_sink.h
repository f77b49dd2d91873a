// Gives each event the key that tells it from the other events of its ID, and passes it on.
#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <functional>
#include <string>
#include <unordered_map>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::tasks {

// Stands in front of each of some sinks that feed an engine with frequency. Those sinks may then merge streams and move
// times, and an event that has no time may be given any, without changing which events are the same.
//
// It warns once if most times are so coarse, or missing, that different events are likely to count as one.
class EventKeySinks {
 public:
  // The sinks must outlive this object. Without `frequency` they are used as they are. Any of their threads may warn.
  EventKeySinks(bool frequency, std::span<readers::EventSink* const> sinks,
                std::function<void(const std::string&)> warn);
  EventKeySinks(const EventKeySinks&) = delete;
  EventKeySinks& operator=(const EventKeySinks&) = delete;

  [[nodiscard]] std::span<readers::EventSink* const> sinks() const { return pointers_; }
  // Call this once the input is read. It warns if the input was too short for that to be done earlier.
  void Finish();

 private:
  // What the rows that were looked at suggest. Those are the first rows, and then a sample of the batches.
  struct Clues {
    uint64_t rows = 0;
    // These count only rows without a value of --event: those with no time, and those whose time is a whole day, hour,
    // minute and second. A whole day is also a whole hour, and so on.
    uint64_t untimed = 0;
    std::array<uint64_t, 4> whole{};
    uint64_t changes = 0;  // How often a time has differed from the one before.
    // If the times are whole seconds, these count the events that were compared, and those that repeated an earlier
    // one.
    uint64_t compared = 0;
    uint64_t repeats = 0;

    [[nodiscard]] bool IsMost(uint64_t count) const { return 2 * count > rows; }
    // Returns an empty text if there is nothing to warn of.
    [[nodiscard]] std::string Warning() const;
  };

  class Sink final : public readers::EventSink {
   public:
    Sink(EventKeySinks& owner, EventSink& next) : owner_(owner), next_(next) {}

    StreamId Stream(std::string_view name) override;
    bool ForgetStreams() override;
    void Add(const readers::EventBatch& batch) override;
    internal::TimeRange Accepted() override { return next_.Accepted(); }
    bool PassesOver(internal::TimeSpan span) override { return next_.PassesOver(span); }

    [[nodiscard]] const Clues& clues() const { return clues_; }

   private:
    struct KnownStream {
      uint64_t key;
      StreamId next;
    };

    void LookAtTimes(const readers::EventBatch& batch);
    void LookForRepeats(const internal::IdSpan& ids);

    EventKeySinks& owner_;
    EventSink& next_;
    std::vector<KnownStream> known_;  // Each StreamId that Stream() returns is a position here.
    std::unordered_map<uint64_t, StreamId> by_key_;
    std::vector<uint64_t> keys_;
    std::vector<StreamId> streams_;
    uint64_t events_ = 0;
    Clues clues_;
    Time last_time_{};
    std::vector<uint64_t> recent_;  // Hashes of events, each in the place that its low bits choose.
  };

  void WarnOnce(const Clues& clues);

  std::function<void(const std::string&)> warn_;
  std::atomic<bool> warned_ = false;
  std::deque<Sink> own_;
  std::vector<readers::EventSink*> pointers_;
};

}  // namespace headcount::tasks
