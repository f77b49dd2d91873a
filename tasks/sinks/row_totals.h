// Holds the state of `count --hits` and `--sum`: exact totals for each stream and slot of time.
#pragma once

#include <unordered_map>
#include <vector>

#include "ingest/readers/event_sink.h"

namespace headcount::tasks {

// Each reading thread fills one. A row must count once, so it waits until its piece of input is known not to come
// again.
class RowTotals {
 public:
  explicit RowTotals(size_t sums) : sums_(sums) {}

  // Adds events whose times are the starts of their slots. Events with a default StreamId are skipped.
  void Add(const readers::EventBatch& batch);
  void EndPiece(bool comes_again);
  // Takes over those of another thread.
  void Add(const RowTotals& other);

  // Call this after all of those, and before Of().
  void Finish();
  // Returns the number of rows in the slots that start in a range, and sets their sums.
  uint64_t Of(StreamId stream, internal::TimeRange range, std::span<readers::Amount> sums) const;

 private:
  using Key = std::pair<uint32_t, Time>;
  struct HashOfKey {
    size_t operator()(const Key& key) const {
      return key.first + static_cast<uint64_t>(internal::Milliseconds(key.second)) * 0x9e3779b97f4a7c15;
    }
  };
  struct Cells {
    void Append(Key key, uint64_t rows, std::span<const readers::Amount> amounts);

    std::vector<Key> keys;
    std::vector<uint64_t> hits;
    std::vector<readers::Amount> sums;
  };

  void Merge(const Cells& cells);

  size_t sums_;
  Cells waiting_;
  Cells cells_;  // Finish() sorts them, and makes each the running total of its stream.
  std::unordered_map<Key, size_t, HashOfKey> places_;
};

}  // namespace headcount::tasks
