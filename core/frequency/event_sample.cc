#include "core/frequency/event_sample.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <utility>

#include "core/id_hash.h"
#include "util/bytes.h"

namespace headcount::internal {
namespace {

constexpr size_t kLongSample = kSampledIds + kSampledIds / 2;

std::span<const HashedEvent> EventsUpTo(uint64_t limit, std::span<const HashedEvent> sorted) {
  return {sorted.begin(), std::ranges::upper_bound(sorted, limit, {}, &HashedEvent::id)};
}

// Copies the events whose IDs are at most `limit`, without a branch, and returns how many there are.
size_t CopyUpTo(uint64_t limit, std::span<const HashedEvent> events, HashedEvent* out) {
  size_t size = 0;
  for (const HashedEvent each : events) {
    out[size] = each;
    size += each.id <= limit ? 1 : 0;
  }
  return size;
}

// The IDs are spread evenly from 0 to `limit`. So one pass by their top bits leaves little more than each ID's own
// events to be sorted.
std::vector<HashedEvent> SortByHash(std::span<const HashedEvent> events, uint64_t limit) {
  const int bits = std::clamp(static_cast<int>(std::bit_width(events.size())) + 1, 1, 15);
  const int shift = std::max(static_cast<int>(std::bit_width(limit)) - bits, 0);
  std::vector<uint32_t> next((limit >> shift) + 1);
  for (const HashedEvent& each : events) ++next[each.id >> shift];
  uint32_t sum = 0;
  for (uint32_t& start : next) sum += std::exchange(start, sum);
  std::vector<HashedEvent> sorted(events.size());
  for (const HashedEvent& each : events) sorted[next[each.id >> shift]++] = each;
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i - 1].id < sorted[i].id) continue;
    const size_t bin = sorted[i].id >> shift;
    std::sort(sorted.begin() + (bin == 0 ? 0 : next[bin - 1]), sorted.begin() + next[bin]);
    i = next[bin];
  }
  return sorted;
}

}  // namespace

void EventSample::Add(std::span<const HashedEvent> events) {
  const size_t size = events_.size();
  Lengthen(events.size());
  events_.resize(size + CopyUpTo(limit_, events, events_.data() + size));
  SettleIfLong();
}

void EventSample::Add(const uint64_t* ids, const uint64_t* events, size_t size) {
  std::array<uint32_t, kHashBatch> positions;
  const size_t found = KernelsFor(size).find_at_most(ids, size, limit_, positions.data());
  Lengthen(found);
  const std::span added = std::span(events_).last(found);
  for (size_t i = 0; i < found; ++i) added[i] = {ids[positions[i]], events[positions[i]]};
  SettleIfLong();
}

void EventSample::SettleIfLong() {
  if (events_.size() <= std::max(2 * settled_, kLongSample)) return;
  Thin();
  if (events_.size() > std::max(2 * settled_, kSampledIds + kSampledIds / 4)) Settle();  // The IDs repeat.
}

void EventSample::Lengthen(size_t more) {
  // Doubling would take more fresh pages than a sample of distinct IDs ever needs.
  const size_t size = events_.size() + more;
  if (size > events_.capacity() && size > kSampledIds / 4 && size <= kLongSample + kHashBatch)
    events_.reserve(kLongSample + kHashBatch);
  events_.resize(size);
}

// IDs with different top bits are different. So it is enough to count the values of those bits that occur.
void EventSample::Thin() {
  constexpr int kBits = 17;
  const int shift = std::max(static_cast<int>(std::bit_width(limit_)) - kBits, 0);
  std::array<uint64_t, (1 << kBits) / 64> occurs{};
  for (const HashedEvent& each : events_) occurs[(each.id >> shift) / 64] |= uint64_t{1} << (each.id >> shift) % 64;
  size_t ids = 0;
  for (uint64_t word = 0; word < occurs.size(); ++word) {
    ids += static_cast<size_t>(std::popcount(occurs[word]));
    if (ids > kSampledIds) return LowerLimit((64 * (word + 1) << shift) - 1);
  }
}

void EventSample::LowerLimit(uint64_t limit) {
  if (limit >= limit_) return;
  limit_ = limit;
  const std::span<const HashedEvent> added = std::span(events_).subspan(settled_);
  settled_ = EventsUpTo(limit, std::span(events_).first(settled_)).size();
  events_.resize(settled_ + CopyUpTo(limit, added, events_.data() + settled_));
}

void EventSample::Merge(const EventSample& other) {
  LowerLimit(other.limit_);
  const std::span<const HashedEvent> sorted = EventsUpTo(limit_, std::span(other.events_).first(other.settled_));
  if (events_.empty()) {
    events_.assign(sorted.begin(), sorted.end());
    settled_ = sorted.size();
  } else if (settled_ == events_.size() && 4 * sorted.size() >= settled_) {
    MergeSorted(sorted);
  } else {
    Add(sorted);
  }
  Add(std::span(other.events_).subspan(other.settled_));
}

void EventSample::Clear() {
  events_.clear();
  settled_ = 0;
  limit_ = kNoLimit;
}

void EventSample::Settle() {
  if (settled_ == events_.size()) return;
  std::vector<HashedEvent> added = SortByHash(std::span(events_).subspan(settled_), limit_);
  settled_ == 0 ? KeepWhatFits(added) : MergeSorted(added);
}

void EventSample::MergeSorted(std::span<const HashedEvent> others) {
  std::vector<HashedEvent> merged(settled_ + others.size());
  const HashedEvent* own = events_.data();
  const HashedEvent* const own_end = own + settled_;
  const HashedEvent* other = others.data();
  const HashedEvent* const other_end = other + others.size();
  HashedEvent* out = merged.data();
  // Which side comes next cannot be predicted, so it is chosen without a branch.
  while (own != own_end && other != other_end) {
    const size_t take_own = static_cast<size_t>(own->id < other->id) | (static_cast<size_t>(own->id == other->id) &
                                                                        static_cast<size_t>(own->event < other->event));
    *out++ = *std::array{other, own}[take_own];
    own += take_own;
    other += 1 - take_own;
  }
  std::copy(other, other_end, std::copy(own, own_end, out));
  KeepWhatFits(merged);
}

void EventSample::KeepWhatFits(std::span<HashedEvent> sorted) {
  size_t kept = sorted.empty() ? 0 : 1;
  HashedEvent last = sorted.empty() ? HashedEvent() : sorted.front();
  size_t ids = kept;
  size_t of_id = kept;
  uint64_t limit = limit_;
  for (const HashedEvent next : sorted.subspan(kept)) {
    const auto new_id = static_cast<size_t>(next.id != last.id);
    ids += new_id;
    if (ids > kSampledIds) {
      limit = next.id - 1;
      break;
    }
    of_id &= new_id - 1;
    const size_t fits =
        new_id | (static_cast<size_t>(next.event != last.event) & static_cast<size_t>(of_id < kEventsPerId));
    sorted[kept] = last = next;
    kept += fits;
    of_id += fits;
  }
  events_.assign(sorted.begin(), sorted.begin() + static_cast<ptrdiff_t>(kept));
  settled_ = kept;
  limit_ = limit;
}

EventSample EventSample::IdsAlone() const {
  EventSample ids;
  ids.events_.reserve(std::min(events_.size(), kSampledIds));
  ForEachId([&](uint64_t id, size_t /*events*/) { ids.events_.push_back({id, 0}); });
  ids.settled_ = ids.events_.size();
  ids.limit_ = limit_;
  return ids;
}

void EventSample::AppendTo(std::string& bytes) const {
  assert(settled_ == events_.size());
  std::vector<uint64_t> ids;
  std::string counts;
  ForEachId([&](uint64_t id, size_t count) {
    ids.push_back(id);
    counts += static_cast<char>(count);
  });
  std::vector<uint64_t> hashes(events_.size());
  std::ranges::transform(events_, hashes.begin(), &HashedEvent::event);
  AppendBytes(bytes, limit_);
  AppendBytes(bytes, static_cast<uint32_t>(ids.size()));
  bytes.append(ViewOf(std::as_bytes(std::span(ids)))).append(counts).append(ViewOf(std::as_bytes(std::span(hashes))));
}

EventSample EventSample::Parse(std::string_view bytes) {
  constexpr size_t kWord = sizeof(uint64_t);
  constexpr size_t kHeader = kWord + sizeof(uint32_t);
  const auto require = [](bool valid, const char* otherwise) {
    if (!valid) throw InvalidSketch(otherwise);
  };
  require(bytes.size() >= kHeader, "its sample is cut short");
  const size_t ids = LoadBytes<uint32_t>(bytes, kWord);
  require(ids <= kSampledIds, "its sample has too many IDs");
  const size_t events_at = kHeader + ids * (kWord + 1);
  require(events_at <= bytes.size(), "its sample is cut short");
  const std::span<const uint8_t> counts = AsUnsigned(bytes.substr(kHeader + ids * kWord, ids));
  size_t total = 0;
  for (const size_t count : counts) {
    require(count >= 1 && count <= kEventsPerId, "a sampled ID has no events, or too many");
    total += count;
  }
  require(bytes.size() - events_at == total * kWord, "its sample's counts do not add up to its size");

  EventSample sample;
  sample.limit_ = LoadBytes<uint64_t>(bytes);
  std::vector<HashedEvent>& events = sample.events_;
  events.resize(total);
  for (size_t i = 0, next = 0; i < ids; ++i) {
    const auto id = LoadBytes<uint64_t>(bytes, kHeader + i * kWord);
    require(id <= sample.limit_ && (i == 0 || id > events[next - 1].id), "its sampled IDs do not rise to its limit");
    for (const size_t first = next; next < first + counts[i]; ++next) {
      events[next] = {id, LoadBytes<uint64_t>(bytes, events_at + next * kWord)};
      require(next == first || events[next].event > events[next - 1].event, "a sampled ID's events do not rise");
    }
  }
  sample.settled_ = total;
  return sample;
}

}  // namespace headcount::internal
