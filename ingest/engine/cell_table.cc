#include "ingest/engine/cell_table.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>

namespace headcount::internal {

template <class Predicate>
void CellTable::EraseIf(Cell*& chain, const Predicate& predicate) {
  for (Cell** link = &chain; *link != nullptr;) {
    if (predicate(**link)) {
      delete std::exchange(*link, (*link)->next);
      --size_;
    } else {
      link = &(*link)->next;
    }
  }
}

CellTable::~CellTable() {
  Untangle();
  for (Parcel* parcel = inbox_.load(); parcel != nullptr;) delete std::exchange(parcel, parcel->next);
  for (Cell*& chain : chains_) EraseIf(chain, [](const Cell&) { return true; });
}

Cell& CellTable::Create(StreamId stream, int64_t bucket, int precision, MemoryBudget& budget) {
  if (size_ >= chains_.size()) Double();
  auto* cell = new Cell{.bucket = bucket,
                        .stream = stream,
                        .body = SketchBody(precision),
                        .charge = Charge<MemoryBudget::kWriters>(budget.limited() ? &budget : nullptr)};
  Link(cell);
  ++size_;
  return *cell;
}

void CellTable::Double() {
  const size_t size = chains_.size();
  chains_.resize(2 * size);
  std::copy_n(chains_.begin(), size, &chains_[size]);
  tangled_ = true;
}

// Every cell can be reached from its own chain, so each is listed once, through its unused `next_dirty`.
void CellTable::Untangle() {
  if (!std::exchange(tangled_, false)) return;
  Cell* all = nullptr;
  for (Cell*& chain : chains_) {
    for (Cell* cell = std::exchange(chain, nullptr); cell != nullptr; cell = cell->next) {
      if (&ChainOf(cell->stream, cell->bucket) == &chain) cell->next_dirty = std::exchange(all, cell);
    }
  }
  for (; all != nullptr; all = all->next_dirty) Link(all);
}

void CellTable::Link(Cell* cell) { cell->next = std::exchange(ChainOf(cell->stream, cell->bucket), cell); }

void CellTable::Rehash(std::vector<Cell*> chains) {
  chains_.swap(chains);
  for (Cell* cell : chains) {
    while (cell != nullptr) Link(std::exchange(cell, cell->next));
  }
}

void CellTable::MarkClean(Instant now) {
  ++epochs_;
  for (Cell* cell = std::exchange(dirty_, nullptr); cell != nullptr; cell = cell->next_dirty) {
    cell->dirty = false;
    const size_t tokens = cell->body.tokens().size();
    cell->trickling =
        !cell->body.dense() && tokens > cell->sealed_tokens && 16 * (tokens - cell->sealed_tokens) < tokens;
    cell->sealed_tokens = tokens;
    if (cell->frequency) {
      cell->frequency->Restart();
      cell->Recharge();
    }
    cell->last_used() = now;
  }
  Untangle();
}

void CellTable::Release(const std::function<bool(Cell&)>& should_free) {
  assert(dirty_ == nullptr);
  bytes_ = 0;
  for (Cell*& chain : chains_) {
    EraseIf(chain, [&](Cell& cell) {
      if (should_free(cell)) return true;
      bytes_ += sizeof(Cell) + cell.heap_bytes();
      return false;
    });
  }
  const size_t fitting = std::bit_ceil(std::max(size_, kMinChains));
  if (fitting > chains_.size() || fitting * 4 <= chains_.size()) Rehash(std::vector<Cell*>(fitting));
  bytes_ += chains_.size() * sizeof(void*);
}

void CellTable::Send(Cell& cell) {
  Parcel* top = inbox_.load(std::memory_order_relaxed);
  const size_t count = top == nullptr ? 1 : parcels_sent_ + 1;
  auto used = std::make_shared<Instant>(std::chrono::steady_clock::now());
  auto twin = std::make_unique<Cell>(Cell{.bucket = cell.bucket,
                                          .stream = cell.stream,
                                          .ready = true,
                                          .body = cell.body,
                                          .charge = Charge<MemoryBudget::kWriters>(cell.charge.budget()),
                                          .twins_used = used});
  twin->Recharge();
  std::vector<Cell*> chains(count >= kMinChains && std::has_single_bit(count) ? 2 * count : 0);
  auto* parcel = new Parcel{.cell = std::move(twin), .chains = std::move(chains), .next = top};
  cell.twins_used = std::move(used);
  parcels_sent_ = count;
  // Release, acquired by the exchange in ReceiveAll(). The compare-exchange fails at most once, because only this
  // thread fills the inbox.
  while (!inbox_.compare_exchange_strong(parcel->next, parcel, std::memory_order_release, std::memory_order_relaxed)) {
  }
}

void CellTable::ReceiveAll() {
  assert(dirty_ == nullptr);
  Untangle();
  Parcel* const first = inbox_.exchange(nullptr, std::memory_order_acquire);
  for (Parcel* parcel = first; parcel != nullptr; parcel = parcel->next) {
    if (parcel->chains.size() > chains_.size()) Rehash(std::move(parcel->chains));
  }
  for (Parcel* parcel = first; parcel != nullptr; delete std::exchange(parcel, parcel->next)) {
    Cell* twin = parcel->cell.release();
    // Any cell that the twin replaces is clean, so its contents are already sealed and nothing is lost.
    EraseIf(ChainOf(twin->stream, twin->bucket),
            [&](const Cell& cell) { return cell.stream == twin->stream && cell.bucket == twin->bucket; });
    Link(twin);
    ++size_;
  }
}

}  // namespace headcount::internal
