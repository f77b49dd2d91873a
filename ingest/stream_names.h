// The names of an engine's streams, and the StreamIds that stand for them.
#pragma once

#include <headcount/engine.h>

#include <atomic>
#include <deque>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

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

// A StreamId is a stream's number, under a tag that differs among any 1,023 engines created in a row. The tag makes
// a mix-up of two engines' streams a counted refusal, where it would otherwise be a wrong answer.
//
// Any thread may call it. Nothing holds the lock for longer than one lookup.
class StreamNames {
 public:
  StreamNames();

  // Adds the name if it is new. Throws past a limit.
  StreamId Intern(std::string_view name);

  // Lock-free. Relaxed, because whoever holds a StreamId got it after Intern() counted it.
  [[nodiscard]] bool Knows(StreamId stream) const {
    return StreamIdAccess::ValueOf(stream) - first_value_ < size_.load(std::memory_order_relaxed);
  }

  // The value of stream 0. Any value less this is a stream's number, or at least kMaxStreams.
  [[nodiscard]] uint32_t first_value() const { return first_value_; }

  // Valid for the life of this object.
  [[nodiscard]] std::string_view NameOf(StreamId stream) const;

  // Streams are numbered from 0.
  static uint32_t NumberOf(StreamId stream) { return StreamIdAccess::ValueOf(stream) % kMaxStreams; }

 private:
  const uint32_t first_value_;
  std::atomic<uint32_t> size_{0};
  mutable std::mutex mutex_;
  std::deque<std::string> names_;
  size_t bytes_ = 0;
  std::unordered_map<std::string_view, StreamId> ids_;
};

}  // namespace headcount::internal
