#include "ingest/engine/writing/busy_cell.h"

#include <algorithm>

#include "core/id_hash.h"

namespace headcount::internal {

BusyCell::BusyCell(uint32_t number, int64_t in_bucket, int precision, bool frequency, MemoryBudget* budget)
    : CellHead{.bucket = in_bucket, .stream = number}, body_(precision), charge_(budget) {
  if (frequency) frequency_ = std::make_unique<WithFrequency>(WithFrequency{CellUnion(precision)});
  Recharge();
}

size_t BusyCell::bytes() const {
  return sizeof(BusyCell) + capacity_ * sizeof(uint32_t) + body_.heap_bytes() +
         (frequency_ ? sizeof(WithFrequency) + frequency_->fresh.heap_bytes() + frequency_->smallest_ids.heap_bytes()
                     : 0);
}

size_t BusyCell::FullCapacity() const {
  if (frequency_) return kHashBatch * kWordsPerEvent;
  // A fold then uses each cache line of the registers several times.
  if (body_.dense()) return std::clamp<size_t>(body_.registers().size() / 16, 64, 4096);
  // This is an eighth more than a sparse body can hold. Unless many are repeats, the body becomes dense in one step.
  return std::max<size_t>(body_.sparse_limit() / 8 * 9 + 16, 64);
}

void BusyCell::Resize(size_t capacity) {
  auto list = std::make_unique_for_overwrite<uint32_t[]>(capacity);  // NOLINT(modernize-avoid-c-arrays)
  next = std::ranges::copy(listed(), list.get()).out;
  list_ = std::move(list);
  capacity_ = capacity;
  end = dirty ? list_.get() + capacity : next;
}

void BusyCell::Fold() {
  const std::span<const uint32_t> words = listed();
  changed_ = true;
  if (frequency_) {
    frequency_->fresh.Add({reinterpret_cast<const HashedEvent*>(words.data()), words.size() / kWordsPerEvent});
  } else {
    body_.AddManyTokens({&words, 1});
    if (body_.dense()) registers = body_.mutable_registers();
  }
  next = list_.get();
}

void BusyCell::MakeRoom() {
  // If the same few IDs keep coming, a short list serves as well as a long one.
  const bool repeats = !frequency_ && !body_.dense() && capacity_ > 0 && std::ranges::count(listed(), next[-1]) > 4;
  if (repeats || capacity_ >= FullCapacity()) {
    Fold();
  } else {
    Resize(std::min(std::max<size_t>(4 * capacity_, 256), FullCapacity()));
  }
  if (body_.dense() && capacity_ != FullCapacity()) Resize(FullCapacity());
  Recharge();
}

void BusyCell::Add(const IdSpan& ids, const Scheme& scheme) {
  const bool was_dense = body_.dense();
  changed_ = true;
  body_.Add(ids, scheme);
  if (was_dense) return;
  if (body_.dense()) Fold();
  Recharge();
}

void BusyCell::Add(const uint64_t* ids, const uint64_t* events, size_t size) {
  frequency_->fresh.AddEvents(ids, events, size);
  Recharge();
}

std::unique_ptr<BusyCell> BusyCell::MakeTwin() {
  if (capacity_ != FullCapacity()) {
    Fold();
    Resize(FullCapacity());
    Recharge();
  }
  auto twin = std::make_unique<BusyCell>(stream, bucket, body_.precision(), false, charge_.budget());
  twin->body_ = body_;
  twin->Resize(capacity_);
  twin->Recharge();
  twin->twins_used_ = twins_used_ = std::make_shared<Instant>(std::chrono::steady_clock::now());
  return twin;
}

bool BusyCell::has_news() const {
  return !listed().empty() || changed_body() != nullptr || (frequency_ && !frequency_->fresh.empty());
}

PackedCell BusyCell::SealEvents() {
  Fold();
  PackedCell packed = frequency_->fresh.Pack();
  if (!packed.frequency) return packed;
  frequency_->smallest_ids.Merge(packed.frequency->sample.IdsAlone());
  frequency_->smallest_ids.Settle();
  return packed;
}

void BusyCell::Restart(Instant now) {
  next = end = list_.get();
  registers = nullptr;
  changed_ = false;
  if (!body_.dense()) body_ = SketchBody(body_.precision());
  if (frequency_) {
    frequency_->fresh.Clear();
    frequency_->fresh.LimitSample(frequency_->smallest_ids.limit());
  }
  Recharge();
  last_used() = now;
}

}  // namespace headcount::internal
