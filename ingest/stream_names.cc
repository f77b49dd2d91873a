#include "ingest/stream_names.h"

namespace headcount::internal {
namespace {

// Returns a tag for a new engine. It is never 0, which is the tag of a default StreamId.
uint32_t NextTag() {
  static std::atomic<uint32_t> engines{0};
  return engines.fetch_add(1, std::memory_order_relaxed) % (UINT32_MAX / kMaxStreams) + 1;
}

}  // namespace

StreamNames::StreamNames() : first_value_(NextTag() * kMaxStreams) {}

StreamId StreamNames::Intern(std::string_view name) {
  if (name.size() > kMaxStreamNameBytes) {
    throw Error("a stream name of " + std::to_string(name.size()) + " bytes is too long; the limit is " +
                std::to_string(kMaxStreamNameBytes));
  }
  const std::lock_guard lock(mutex_);
  if (const auto found = ids_.find(name); found != ids_.end()) return found->second;
  const auto number = static_cast<uint32_t>(names_.size());
  if (number == kMaxStreams || bytes_ + name.size() > kMaxBytesOfAllNames) {
    throw Error("there are too many streams: the limit is " + std::to_string(kMaxStreams) +
                ", or 512 MiB of names; name streams by a field with fewer distinct values");
  }
  bytes_ += name.size();
  const StreamId stream = StreamIdAccess::StreamOf(first_value_ + number);
  ids_.emplace(names_.emplace_back(name), stream);
  size_.store(number + 1, std::memory_order_relaxed);
  return stream;
}

std::string_view StreamNames::NameOf(StreamId stream) const {
  const std::lock_guard lock(mutex_);
  return names_[NumberOf(stream)];
}

}  // namespace headcount::internal
