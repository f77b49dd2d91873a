// The IDs that have the smallest hashes, each with the smallest hashes of its events.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/sketch_body.h"

namespace headcount::internal {

inline constexpr size_t kSampledIds = 4096;
inline constexpr size_t kEventsPerId = 16;

struct HashedEvent {
  uint64_t id;
  uint64_t event;

  friend auto operator<=>(const HashedEvent&, const HashedEvent&) = default;
};

// A sample has a limit, and holds exactly the IDs whose hashes are at most that. Where it would have too many, the
// limit drops to just below the first ID that does not fit. A union has the lowest of its parts' limits, so every part
// that saw one of its IDs has that ID too. Its content therefore depends only on the set of events.
class EventSample {
 public:
  static constexpr uint64_t kNoLimit = UINT64_MAX;

  // Reads what AppendTo() wrote, and nothing else. Throws InvalidSketch.
  static EventSample Parse(std::string_view bytes);

  // The events may repeat, and may be in any order.
  void Add(std::span<const HashedEvent> events);
  // Does the same for at most kHashBatch events, which are given as two arrays.
  void Add(const uint64_t* ids, const uint64_t* events, size_t size);
  void Merge(const EventSample& other);
  void LowerLimit(uint64_t limit);
  // Empties the sample, and takes its limit away.
  void Clear();
  // Sorts the events that were added since the last call, and drops those that do not belong.
  void Settle();

  [[nodiscard]] size_t heap_bytes() const { return events_.capacity() * sizeof(HashedEvent); }

  // The functions below need a settled sample.

  [[nodiscard]] uint64_t limit() const { return limit_; }
  // In rising order.
  [[nodiscard]] std::span<const HashedEvent> events() const { return events_; }
  // Calls `visit(id, events)` with each ID and its number of events, in rising order.
  template <class Visit>
  void ForEachId(const Visit& visit) const {
    for (size_t first = 0, end = 0; first < events_.size(); first = end) {
      while (end < events_.size() && events_[end].id == events_[first].id) ++end;
      visit(events_[first].id, end - first);
    }
  }
  // Returns a sample of the same IDs and limit, in which each ID has one event, whose hash is 0.
  [[nodiscard]] EventSample IdsAlone() const;
  void AppendTo(std::string& bytes) const;
  bool operator==(const EventSample& other) const { return limit_ == other.limit_ && events_ == other.events_; }

 private:
  void Lengthen(size_t more);
  void SettleIfLong();
  // Lowers the limit nearly as far as Settle() would, without sorting. More than kSampledIds IDs stay.
  void Thin();
  // Replaces the events by their union with `others`. Both must be sorted.
  void MergeSorted(std::span<const HashedEvent> others);
  // Replaces the events by those of `sorted` that belong in a sample, and may change `sorted` meanwhile.
  void KeepWhatFits(std::span<HashedEvent> sorted);

  std::vector<HashedEvent> events_;
  size_t settled_ = 0;  // So many at the front are sorted and distinct.
  uint64_t limit_ = kNoLimit;
};

// What a cell has beside the sketch of its IDs, once it has too many events to list. The sample is settled.
struct Frequency {
  std::shared_ptr<const SketchBody> events;
  EventSample sample;

  bool operator==(const Frequency& other) const { return *events == *other.events && sample == other.sample; }
};

using SharedFrequency = std::shared_ptr<const Frequency>;

}  // namespace headcount::internal
