#include "ingest/readers/stream_cache.h"

#include <utility>

#include "simd/hash.h"

namespace headcount::readers {

inline StreamCache::Slot& StreamCache::SlotFor(std::string_view name) {
  for (size_t i = simd::HashBytes(name, 0);; ++i) {
    Slot& slot = slots_[i & (slots_.size() - 1)];
    if (slot.offset == UINT32_MAX || name == std::string_view(names_.data() + slot.offset, slot.size)) return slot;
  }
}

StreamId StreamCache::Find(std::string_view name) {
  const Slot& slot = SlotFor(name);
  return slot.offset != UINT32_MAX ? slot.stream : Insert(name);
}

void StreamCache::Clear() {
  slots_.assign(slots_.size(), {});
  names_.clear();
  size_ = 0;
  recent_ = {};
}

StreamId StreamCache::Insert(std::string_view name) {
  constexpr size_t kMaxNames = size_t{1} << 20;
  constexpr size_t kMaxBytes = size_t{32} << 20;
  if (size_ == kMaxNames || names_.size() > kMaxBytes) Clear();
  if (size_ * 2 >= slots_.size()) {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(slots_.size() * 2))) {
      if (slot.offset != UINT32_MAX) SlotFor({names_.data() + slot.offset, slot.size}) = slot;
    }
  }
  const Slot slot{static_cast<uint32_t>(names_.size()), static_cast<uint32_t>(name.size()), sink_.Stream(name)};
  names_ += name;
  SlotFor(name) = slot;
  ++size_;
  return slot.stream;
}

}  // namespace headcount::readers
