#include "ingest/engine/writing/cell_table.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <utility>

namespace headcount::internal {

template <class Predicate>
void CellTable::EraseIf(BusyCell*& chain, const Predicate& predicate) {
  for (BusyCell** link = &chain; *link != nullptr;) {
    if (predicate(**link)) {
      delete std::exchange(*link, (*link)->chained);
      --size_;
    } else {
      link = &(*link)->chained;
    }
  }
}

CellTable::~CellTable() {
  for (Parcel* parcel = inbox_.load(); parcel != nullptr;) delete std::exchange(parcel, parcel->next);
  for (BusyCell*& chain : chains_) EraseIf(chain, [](const BusyCell&) { return true; });
}

BusyCell& CellTable::Insert(std::unique_ptr<BusyCell> cell) {
  if (kChainsPerCell * size_ >= chains_.size()) Rehash(std::vector<BusyCell*>(2 * chains_.size()));
  Link(cell.get());
  ++size_;
  return *cell.release();
}

void CellTable::Link(BusyCell* cell) { cell->chained = std::exchange(ChainOf(cell->stream, cell->bucket), cell); }

void CellTable::Rehash(std::vector<BusyCell*> chains) {
  chains_.swap(chains);
  for (BusyCell* cell : chains) {
    while (cell != nullptr) Link(std::exchange(cell, cell->chained));
  }
}

// A cell leaves the list only once it has restarted, so that a failed allocation leaves none dirty and unlisted.
void CellTable::MarkClean(Instant now) {
  for (; dirty_ != nullptr; dirty_ = dirty_->next_dirty, --dirty_count_) {
    dirty_->Restart(now);
    dirty_->dirty = false;
  }
}

void CellTable::Release(const std::function<bool(BusyCell&)>& should_free) {
  assert(dirty_ == nullptr);
  bytes_ = 0;
  for (BusyCell*& chain : chains_) {
    EraseIf(chain, [&](BusyCell& cell) {
      if (should_free(cell)) return true;
      bytes_ += cell.bytes();
      return false;
    });
  }
  const size_t fitting = std::bit_ceil(std::max(kChainsPerCell * size_, kMinChains));
  if (fitting > chains_.size() || fitting * 4 <= chains_.size()) Rehash(std::vector<BusyCell*>(fitting));
  bytes_ += chains_.size() * sizeof(void*);
}

void CellTable::Send(BusyCell& cell) {
  Parcel* top = inbox_.load(std::memory_order_relaxed);
  const size_t count = top == nullptr ? 1 : parcels_sent_ + 1;
  std::vector<BusyCell*> chains(std::has_single_bit(count) ? 2 * kChainsPerCell * count : 0);
  auto* parcel = new Parcel{.cell = cell.MakeTwin(), .chains = std::move(chains), .next = top};
  parcels_sent_ = count;
  // Release, acquired by the exchange in ReceiveAll(). The compare-exchange fails at most once, because only this
  // thread fills the inbox.
  while (!inbox_.compare_exchange_strong(parcel->next, parcel, std::memory_order_release, std::memory_order_relaxed)) {
  }
}

void CellTable::ReceiveAll() {
  assert(dirty_ == nullptr);
  Parcel* const first = inbox_.exchange(nullptr, std::memory_order_acquire);
  for (Parcel* parcel = first; parcel != nullptr; parcel = parcel->next) {
    if (parcel->chains.size() > chains_.size()) Rehash(std::move(parcel->chains));
  }
  for (Parcel* parcel = first; parcel != nullptr; delete std::exchange(parcel, parcel->next)) {
    BusyCell* twin = parcel->cell.release();
    // Any cell that the twin replaces is clean, so its contents are already sealed and nothing is lost.
    EraseIf(ChainOf(twin->stream, twin->bucket),
            [&](const BusyCell& cell) { return cell.stream == twin->stream && cell.bucket == twin->bucket; });
    Link(twin);
    ++size_;
  }
}

}  // namespace headcount::internal
