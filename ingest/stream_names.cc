#include "ingest/stream_names.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/checksum.h"
#include "core/frequency/event_hash.h"

namespace headcount::internal {
namespace {

// Returns a tag for a new engine. It is never 0, which is the tag of a default StreamId.
uint32_t NextTag() {
  static std::atomic<uint32_t> engines{0};
  return engines.fetch_add(1, std::memory_order_relaxed) % (UINT32_MAX / kMaxStreams) + 1;
}

}  // namespace

StreamNames::StreamNames(bool keyed) : first_value_(NextTag() * kMaxStreams), table_(16) {
  if (keyed) keys_ = ZeroedArray<uint64_t>(kMaxStreams);
}

StreamId StreamNames::Intern(std::string_view name) {
  if (name.size() > kMaxStreamNameBytes) {
    throw Error("a stream name of " + std::to_string(name.size()) + " bytes is too long; the limit is " +
                std::to_string(kMaxStreamNameBytes));
  }
  const auto hash = static_cast<uint32_t>(Checksum(name));
  const std::unique_lock lock = Lock();
  if (2 * names_.size() >= table_.size()) {
    old_table_ = std::exchange(table_, ZeroedArray<Slot>(2 * table_.size()));
    unmoved_ = old_table_.size();
  }
  MoveSomeSlots();
  Slot& slot = Probe(table_, hash, name);
  const uint32_t known = slot.number == 0 && unmoved_ > 0 ? Probe(old_table_, hash, name).number : slot.number;
  if (known != 0) return StreamIdAccess::StreamOf(first_value_ + known - 1);
  const auto number = static_cast<uint32_t>(names_.size());
  if (number == kMaxStreams || bytes() + name.size() > kMaxBytesOfAllNames) {
    throw Error("there are too many streams: the limit is " + std::to_string(kMaxStreams) +
                ", or 512 MiB of names; name streams by a field with fewer distinct values");
  }
  char* const copy = static_cast<char*>(text_.allocate(name.size() + 1, 1));
  names_.emplace_back(copy, name.copy(copy, name.size()));
  slot = {hash, number + 1};
  if (keys_.size() > 0) keys_[number] = KeyOfStream(name);
  bytes_.store(bytes() + name.size(), std::memory_order_relaxed);
  size_.store(number + 1, std::memory_order_relaxed);
  return StreamIdAccess::StreamOf(first_value_ + number);
}

// The lock is held so briefly that trying again costs less than sleeping.
std::unique_lock<std::mutex> StreamNames::Lock() const {
  std::unique_lock lock(mutex_, std::try_to_lock);
  for (int tries = 0; tries < 200 && !lock; ++tries) std::ignore = lock.try_lock();
  if (!lock) lock.lock();
  return lock;
}

StreamNames::Slot& StreamNames::Probe(const ZeroedArray<Slot>& table, uint32_t hash, std::string_view name) const {
  for (size_t i = hash;; ++i) {
    Slot& slot = table[i & (table.size() - 1)];
    if (slot.number == 0 || (slot.hash == hash && names_[slot.number - 1] == name)) return slot;
  }
}

// The table grows again after half as many new names as the old one has slots, so it is empty long before that.
void StreamNames::MoveSomeSlots() {
  for (int moved = 0; moved < 16 && unmoved_ > 0; ++moved) {
    const Slot slot = old_table_[--unmoved_];
    if (slot.number == 0) continue;
    size_t i = slot.hash & (table_.size() - 1);
    while (table_[i].number != 0) i = (i + 1) & (table_.size() - 1);
    table_[i] = slot;
  }
}

void StreamNames::CopyNewNames(std::vector<std::string_view>& names) {
  ZeroedArray<Slot> unused;  // Freeing a large table takes long, so it is done here and not in Intern().
  std::array<std::string_view, 256> some;
  for (size_t count = some.size(); count == some.size();) {
    std::unique_lock lock = Lock();
    if (unmoved_ == 0 && old_table_.size() > 0) unused = std::move(old_table_);
    count = std::min(some.size(), names_.size() - names.size());
    std::copy_n(names_.begin() + std::ssize(names), count, some.begin());
    lock.unlock();
    names.insert(names.end(), some.begin(), some.begin() + count);
  }
}

std::string_view StreamNames::NameOf(StreamId stream) const {
  const std::unique_lock lock = Lock();
  return names_[NumberOf(stream)];
}

}  // namespace headcount::internal
