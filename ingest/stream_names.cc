#include "ingest/stream_names.h"

#include <utility>

#include "core/checksum.h"

namespace headcount::internal {
namespace {

// Returns a tag for a new engine. It is never 0, which is the tag of a default StreamId.
uint32_t NextTag() {
  static std::atomic<uint32_t> engines{0};
  return engines.fetch_add(1, std::memory_order_relaxed) % (UINT32_MAX / kMaxStreams) + 1;
}

}  // namespace

StreamNames::StreamNames() : first_value_(NextTag() * kMaxStreams), table_(16) {}

StreamId StreamNames::Intern(std::string_view name) {
  if (name.size() > kMaxStreamNameBytes) {
    throw Error("a stream name of " + std::to_string(name.size()) + " bytes is too long; the limit is " +
                std::to_string(kMaxStreamNameBytes));
  }
  const auto hash = static_cast<uint32_t>(Checksum(name));
  const std::lock_guard lock(mutex_);
  if (2 * names_.size() >= table_.size()) GrowTable();
  size_t i = hash & (table_.size() - 1);
  for (; table_[i].number != 0; i = (i + 1) & (table_.size() - 1)) {
    if (table_[i].hash == hash && names_[table_[i].number - 1] == name)
      return StreamIdAccess::StreamOf(first_value_ + table_[i].number - 1);
  }
  const auto number = static_cast<uint32_t>(names_.size());
  if (number == kMaxStreams || bytes() + name.size() > kMaxBytesOfAllNames) {
    throw Error("there are too many streams: the limit is " + std::to_string(kMaxStreams) +
                ", or 512 MiB of names; name streams by a field with fewer distinct values");
  }
  char* const copy = static_cast<char*>(text_.allocate(name.size() + 1, 1));
  names_.emplace_back(copy, name.copy(copy, name.size()));
  table_[i] = {hash, number + 1};
  bytes_.store(bytes() + name.size(), std::memory_order_relaxed);
  size_.store(number + 1, std::memory_order_relaxed);
  return StreamIdAccess::StreamOf(first_value_ + number);
}

void StreamNames::GrowTable() {
  for (const Slot slot : std::exchange(table_, std::vector<Slot>(2 * table_.size()))) {
    if (slot.number == 0) continue;
    size_t i = slot.hash & (table_.size() - 1);
    while (table_[i].number != 0) i = (i + 1) & (table_.size() - 1);
    table_[i] = slot;
  }
}

void StreamNames::CopyNewNames(std::vector<std::string_view>& names) const {
  const std::lock_guard lock(mutex_);
  names.insert(names.end(), names_.begin() + std::ssize(names), names_.end());
}

std::string_view StreamNames::NameOf(StreamId stream) const {
  const std::lock_guard lock(mutex_);
  return names_[NumberOf(stream)];
}

}  // namespace headcount::internal
