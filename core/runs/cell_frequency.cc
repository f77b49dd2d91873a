// The part of a CellUnion that keeps frequency.
#include <array>
#include <bit>
#include <cstring>

#include "core/id_hash.h"
#include "core/runs/cell_union.h"

namespace headcount::internal {
namespace {

size_t BytesOfBody(const SketchBody& body) { return body.registers().size() + body.tokens().size() * sizeof(uint32_t); }

// Keeps the first of each event. Their hashes are random, so the low bits serve as places in a table.
void RemoveRepeatedEvents(std::vector<HashedEvent>& events) {
  if (events.size() < 2) return;
  std::array<uint16_t, 16 * kMaxListedEvents> table;  // It holds positions in `events`, counted from 1.
  const size_t mask = std::bit_ceil(4 * events.size()) - 1;
  std::fill_n(table.begin(), mask + 1, 0);
  size_t kept = 0;
  for (const HashedEvent each : std::span(events)) {
    size_t i = each.event & mask;
    while (table[i] != 0 && events[table[i] - 1U] != each) i = (i + 1) & mask;
    if (table[i] != 0) continue;
    events[kept++] = each;
    table[i] = static_cast<uint16_t>(kept);
  }
  events.resize(kept);
}

// Gives `cell` some events that may lie at any alignment.
void AddUnlisted(CellUnion& cell, std::span<const std::byte> bytes, bool sampled) {
  std::array<uint64_t, kHashBatch> ids;
  std::array<uint64_t, kHashBatch> events;
  for (size_t size = 0; !bytes.empty(); bytes = bytes.subspan(size * sizeof(HashedEvent))) {
    size = std::min(kHashBatch, bytes.size() / sizeof(HashedEvent));
    for (size_t i = 0; i < size; ++i) {
      std::memcpy(&ids[i], &bytes[i * sizeof(HashedEvent)], sizeof(uint64_t));
      std::memcpy(&events[i], &bytes[i * sizeof(HashedEvent) + sizeof(uint64_t)], sizeof(uint64_t));
    }
    cell.AddEvents(ids.data(), events.data(), size, sampled);
  }
}

}  // namespace

// The union's own tokens, `events` and `sample` do not have the listed events yet.
struct CellUnion::FrequencyState {
  explicit FrequencyState(int precision) : events(precision) {}

  std::vector<HashedEvent> listed;  // Between calls there are at most twice kMaxListedEvents.
  bool may_repeat = false;
  bool all_listed = true;
  CellUnion events;
  EventSample sample;
};

void CellUnion::FreeFrequency::operator()(FrequencyState* state) const { delete state; }

size_t PackedCell::sketch_bytes() const {
  return (body ? BytesOfBody(*body) : 0) +
         (frequency ? BytesOfBody(*frequency->events) + frequency->sample.events().size_bytes() : 0);
}

CellUnion::FrequencyState& CellUnion::UseFrequency() {
  if (!frequency_) frequency_.reset(new FrequencyState(precision_));
  return *frequency_;
}

size_t CellUnion::FrequencyBytes() const {
  return sizeof(FrequencyState) + frequency_->listed.capacity() * sizeof(HashedEvent) +
         frequency_->events.heap_bytes() + frequency_->sample.heap_bytes();
}

void CellUnion::ClearFrequency() {
  has_frequency_ = false;
  frequency_->listed.clear();
  frequency_->may_repeat = false;
  frequency_->all_listed = true;
  frequency_->events.Clear();
  frequency_->sample.Clear();
}

void CellUnion::DropFrequency() {
  if (!has_frequency_) return;
  AddUnlisted(*this, std::as_bytes(std::span(frequency_->listed)), false);
  ClearFrequency();
}

void CellUnion::LimitSample(uint64_t limit) { UseFrequency().sample.LowerLimit(limit); }

void CellUnion::AddEvents(const uint64_t* ids, const uint64_t* events, size_t size, bool sampled) {
  FrequencyState& state = UseFrequency();
  has_frequency_ = true;
  state.all_listed = false;
  alignas(64) std::array<uint32_t, kHashBatch> tokens;
  KernelsFor(size).rank(ids, size, tokens.data());
  Add(std::span(tokens).first(size));
  KernelsFor(size).rank(events, size, tokens.data());
  state.events.Add(std::span(tokens).first(size));
  if (sampled) state.sample.Add(ids, events, size);
}

void CellUnion::Unlist() {
  AddUnlisted(*this, std::as_bytes(std::span(frequency_->listed)), true);
  frequency_->listed.clear();
}

void CellUnion::UnlistIfLong() {
  if (frequency_->listed.size() >= 2 * kMaxListedEvents) Unlist();
}

void CellUnion::Add(HashedEvent event) {
  FrequencyState& state = UseFrequency();
  UnlistIfLong();
  state.listed.push_back(event);
  has_frequency_ = true;  // Only now, because a union that lists nothing cannot be packed.
  state.may_repeat = true;
}

void CellUnion::Add(std::span<const HashedEvent> events) {
  if (events.empty()) return;
  Add({true, {reinterpret_cast<const uint32_t*>(events.data()), events.size() * kWordsPerEvent}});
  frequency_->may_repeat = true;
}

void CellUnion::Add(const PackedCell& cell, bool sampled) {
  if (cell.body) Add(cell.body);
  if (!cell.has_frequency) {
    if (!cell.words.empty()) cell.words.size() <= sparse_limit() ? AddDistinct(cell.words) : Add(cell.words);
    return;
  }
  FrequencyState& state = UseFrequency();
  has_frequency_ = true;
  if (cell.frequency) {
    state.all_listed = false;
    state.events.Add(cell.frequency->events);
    state.sample.Merge(cell.frequency->sample);
  }
  const size_t before = state.listed.size();
  const size_t added = cell.words.size() / kWordsPerEvent;
  if (!sampled || before + added > 2 * kMaxListedEvents) return AddUnlisted(*this, std::as_bytes(cell.words), sampled);
  if (added == 0) return;
  state.listed.resize(before + added);
  std::memcpy(static_cast<void*>(&state.listed[before]), cell.words.data(), cell.words.size_bytes());
  state.may_repeat = before > 0;
  if (!state.all_listed && state.listed.size() >= kHashBatch) Unlist();
}

void CellUnion::AddFrequencyOf(const CellUnion& other) {
  const FrequencyState& theirs = *other.frequency_;
  Add({true, {reinterpret_cast<const uint32_t*>(theirs.listed.data()), theirs.listed.size() * kWordsPerEvent}});
  FrequencyState& state = *frequency_;
  state.may_repeat = state.may_repeat || theirs.may_repeat;
  if (theirs.all_listed) return;
  state.all_listed = false;
  state.events.Add(theirs.events);
  state.sample.Merge(theirs.sample);
}

Count CellUnion::EstimateEvents() {
  Settle();
  return has_frequency_ ? frequency_->events.Estimate() : Count();
}

const EventSample& CellUnion::sample() {
  static const EventSample kNothing;
  if (!has_frequency_) return kNothing;
  Unlist();
  frequency_->sample.Settle();
  return frequency_->sample;
}

SharedBody CellUnion::ShareAnyBody() { return dense() ? Share() : std::make_shared<SketchBody>(ToBody()); }

SharedFrequency CellUnion::ShareFrequency() {
  const EventSample& settled = sample();
  return std::make_shared<Frequency>(Frequency{
      has_frequency_ ? frequency_->events.ShareAnyBody() : std::make_shared<SketchBody>(precision_), settled});
}

PackedCell CellUnion::Pack() {
  if (!has_frequency_) return {.words = tokens(), .body = Share()};
  FrequencyState& state = *frequency_;
  if (state.all_listed && state.may_repeat) {
    RemoveRepeatedEvents(state.listed);
    state.may_repeat = false;
  }
  if (!state.all_listed || state.listed.size() > kMaxListedEvents) return {true, {}, ShareAnyBody(), ShareFrequency()};
  return {true, {reinterpret_cast<const uint32_t*>(state.listed.data()), state.listed.size() * kWordsPerEvent}};
}

}  // namespace headcount::internal
