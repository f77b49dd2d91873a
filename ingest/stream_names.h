// The names of an engine's streams, and the StreamIds that stand for them.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <deque>
#include <memory_resource>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>
#include "util/zeroed_array.h"

namespace headcount::internal {

inline constexpr size_t kMaxStreamNameBytes = 16'384;
inline constexpr size_t kMaxBytesOfAllNames = size_t{1} << 29;
inline constexpr uint32_t kMaxStreams = uint32_t{1} << 22;

// Converts between a StreamId and the number inside it.
struct StreamIdAccess {
  static uint32_t ValueOf(StreamId stream) { return stream.value_; }
  static StreamId StreamOf(uint32_t value) {
    StreamId stream;
    stream.value_ = value;
    return stream;
  }
};

// A StreamId holds the stream's number in its low 22 bits, and the engine's tag in the bits above. Any 1,023 engines
// created in a row have different tags. So a StreamId passed to the wrong engine is refused and counted, instead of
// giving a wrong answer.
//
// Any thread may call any function. No function holds the lock for longer than a few microseconds, however many names
// there are.
class StreamNames {
 public:
  // With `keyed`, it also keeps the KeyOfStream() of each name.
  explicit StreamNames(bool keyed = false);

  // Returns the StreamId for `name`, adding the name if it is new. Throws if that would exceed one of the limits above.
  StreamId Intern(std::string_view name);

  // Returns whether `stream` belongs to this engine, without locking. Relaxed, because a thread can only have got a
  // StreamId after Intern() counted it.
  [[nodiscard]] bool Knows(StreamId stream) const {
    return StreamIdAccess::ValueOf(stream) - first_value_ < size_.load(std::memory_order_relaxed);
  }

  // Returns the value inside the StreamId of stream 0. Subtracting it from the value of a StreamId gives the stream's
  // number, or at least kMaxStreams if the StreamId has another tag.
  [[nodiscard]] uint32_t first_value() const { return first_value_; }

  // The result is valid for the lifetime of this object.
  [[nodiscard]] std::string_view NameOf(StreamId stream) const;

  // Takes no lock. The table must be keyed, and know the stream.
  [[nodiscard]] uint64_t KeyOf(StreamId stream) const { return keys_[NumberOf(stream)]; }

  // Streams are numbered from 0.
  static uint32_t NumberOf(StreamId stream) { return StreamIdAccess::ValueOf(stream) % kMaxStreams; }

  // Appends the names of the streams from number `names.size()` on. They are valid for the life of this object.
  void CopyNewNames(std::vector<std::string_view>& names);

  // Both are lock-free, and may lag behind.
  [[nodiscard]] size_t size() const { return size_.load(std::memory_order_relaxed); }
  [[nodiscard]] size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }

 private:
  // A slot of the hash table. `number` is one more than the stream's, or 0 if the slot is free.
  struct Slot {
    uint32_t hash;
    uint32_t number;
  };

  // Returns the slot of `table` that has this name, or else the free slot where it belongs.
  Slot& Probe(const ZeroedArray<Slot>& table, uint32_t hash, std::string_view name) const;
  void MoveSomeSlots();
  [[nodiscard]] std::unique_lock<std::mutex> Lock() const;

  const uint32_t first_value_;
  std::atomic<uint32_t> size_{0};
  ZeroedArray<uint64_t> keys_;  // It has room for every stream from the start, so that it never moves.

  alignas(64) mutable std::mutex mutex_;  // Every Add reads the members above, so they have their own cache line.
  std::atomic<size_t> bytes_{0};
  std::pmr::monotonic_buffer_resource text_;
  std::deque<std::string_view> names_;
  ZeroedArray<Slot> table_;  // Linear probing, at most half full.
  // When the table grows, each later lookup moves a few slots of the old one. Those below `unmoved_` are still to move.
  ZeroedArray<Slot> old_table_;
  size_t unmoved_ = 0;
};

}  // namespace headcount::internal
