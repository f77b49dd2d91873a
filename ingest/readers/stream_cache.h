// One thread's memory of what the sink calls each stream, so that a row takes no lock.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "event_sink.h"

namespace headcount::readers {

// It starts over when it is full, so its memory is bounded however many names there are.
class StreamCache {
 public:
  explicit StreamCache(EventSink& sink) : sink_(sink), slots_(64) {}

  StreamId Find(std::string_view name);

 private:
  struct Slot {
    uint32_t offset = UINT32_MAX;  // In `names_`; the maximum for a free slot.
    uint32_t size = 0;
    StreamId stream;
  };

  Slot& SlotFor(std::string_view name);
  StreamId Insert(std::string_view name);

  EventSink& sink_;
  std::vector<Slot> slots_;  // Open addressing, at most a quarter full.
  size_t size_ = 0;
  std::string names_;
};

}  // namespace headcount::readers
