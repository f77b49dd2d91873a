// The events of a writer's quiet cells, kept as one record of 8 bytes each.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "core/frequency/event_sample.h"
#include "core/runs/slots.h"
#include "ingest/engine/limits/memory_budget.h"

namespace headcount::internal {

// From the top: the stream's number in 24 bits, the bucket's slot in 8, and the token in 32. The block is the list's.
using Record = uint64_t;

inline Record MakeRecord(uint32_t stream, size_t slot, uint32_t token) {
  return (uint64_t{stream} << kSlotBits | slot) << 32 | token;
}

// With frequency, an event takes three records: one for its cell, with a token of 0, and one for each of its hashes.
inline constexpr size_t kRecordsPerEvent = 3;
// Records are kept in chunks of at most this many.
inline constexpr size_t kMaxChunkRecords = 3072 * kRecordsPerEvent;

// One side of a writer has one of these, and whoever holds the side has exclusive use of it (see epoch_gate.h).
class RecordBuffer {
 public:
  explicit RecordBuffer(MemoryBudget& budget) : charge_(&budget) {}

  // Adds a record, unless it repeats a recent one. Returns whether the cell has become busy: it has had about
  // `busy_events` events in this epoch, and a good share of those of the cells that share its counter.
  [[gnu::always_inline]] bool Add(uint32_t stream, int64_t bucket, uint32_t token, uint32_t busy_events) {
    const Record record = MakeRecord(stream, SlotOf(bucket), token);
    const int64_t block = BlockOf(bucket);
    if (watch_ == nullptr) [[unlikely]] {
      Append(last_list_, block, record);
      return false;
    }
    const uint64_t cell = HashOfCell(stream, bucket);
    Watch::Recent& recent = watch_->recent[((cell >> 40) + token) % watch_->recent.size()];
    if (recent.record != record || recent.block != block) [[likely]] {
      Append(ShortcutOf(block), block, record);
      // If every miss replaced the entry, two repeating records that share it would both miss each time.
      if (++watch_->misses % 7 == 0 || recent.record == 0) recent = {record, block};
    }
    return Vote(cell, busy_events);
  }
  // Does the same for an event with frequency. A buffer takes only one of the two kinds.
  [[gnu::always_inline]] bool Add(uint32_t stream, int64_t bucket, HashedEvent event, uint32_t busy_events) {
    const int64_t block = BlockOf(bucket);
    List& list = Append(watch_ ? ShortcutOf(block) : last_list_, block, MakeRecord(stream, SlotOf(bucket), 0));
    *list.next++ = event.id;
    *list.next++ = event.event;
    return watch_ && Vote(HashOfCell(stream, bucket), busy_events);
  }

  // Calls `visit(block, records)` for each chunk of records.
  template <class Visit>
  void ForEachChunk(const Visit& visit) const {
    for (const auto& [block, list] : lists_) {
      for (const Chunk& chunk : list.chunks) {
        const Record* const first = chunk.records.get();
        const bool last = &chunk == &list.chunks.back();
        if (!last || list.next != first) visit(block, std::span(first, last ? list.next : first + chunk.size));
      }
    }
  }

  // Forgets the records, once they are sealed. With `keep_room` it keeps the memory that this epoch has used, so that a
  // steady load allocates nothing.
  void Clear(bool keep_room);

  [[nodiscard]] size_t bytes() const { return bytes_; }

 private:
  struct Chunk {
    std::unique_ptr<Record[]> records;  // NOLINT(modernize-avoid-c-arrays): a vector would write zeros to it first.
    size_t size;
  };
  // The records of one block. Chunks grow in size, and records never move.
  struct List {
    Record* next = nullptr;
    Record* end = nullptr;
    std::vector<Chunk> chunks;
    std::vector<Chunk> spare;  // Empty chunks from the epoch before, with the next to use last.
  };
  struct Shortcut {
    int64_t block = INT64_MIN;  // No block has this number.
    List* list = nullptr;
  };
  // What it takes to notice repeats and busy cells, and to find the list of a block quickly. A writer that adds only a
  // few events goes without.
  struct Watch {
    struct Recent {
      Record record;
      int64_t block;
    };
    struct Votes {
      uint32_t tag;
      uint32_t count;
    };
    std::array<Recent, 1024> recent{};
    std::array<Votes, 1024> votes{};
    std::array<Shortcut, 512> lists{};
    uint32_t misses = 0;
  };

  static uint64_t HashOfCell(uint32_t stream, int64_t bucket) {
    return ((static_cast<uint64_t>(bucket) << 22) + stream) * 0x9e3779b97f4a7c15;
  }
  // A block may have either of two shortcuts, so that two blocks with one hash do not keep evicting each other.
  [[gnu::always_inline]] Shortcut& ShortcutOf(int64_t block) {
    const size_t hash = (static_cast<uint64_t>(block) * 0x9e3779b97f4a7c15) >> 55;
    Shortcut& first = watch_->lists[hash];
    if (first.block != block && first.list != nullptr) [[unlikely]] {
      return watch_->lists[hash ^ 1];
    }
    return first;
  }
  [[gnu::always_inline]] bool Vote(uint64_t cell, uint32_t busy_events) {
    // The majority vote of Boyer and Moore, without a branch: the leader gains votes, and any other cell costs it one.
    // It gains several, or two equally busy cells that share a counter would keep each other down.
    constexpr uint32_t kGain = 4;
    Watch::Votes& votes = watch_->votes[(cell >> 54) % watch_->votes.size()];
    const auto tag = static_cast<uint32_t>(cell >> 22);
    const uint32_t leads = static_cast<uint32_t>(votes.tag == tag) | static_cast<uint32_t>(votes.count == 0);
    votes.tag ^= (votes.tag ^ tag) & (0 - leads);
    votes.count += (kGain + 1) * leads - 1;
    if (votes.count < kGain * busy_events) [[likely]] {
      return false;
    }
    votes.count = 0;
    return true;
  }
  [[gnu::always_inline]] List& Append(Shortcut& shortcut, int64_t block, Record record) {
    if (shortcut.block != block) [[unlikely]] {
      shortcut = {block, &ListOf(block)};
    }
    List& list = *shortcut.list;
    if (list.next == list.end) [[unlikely]] {
      AddChunk(list);
    }
    *list.next++ = record;
    return list;
  }
  List& ListOf(int64_t block);
  void AddChunk(List& list);
  void Recount(size_t bytes) { charge_.Set(bytes_ = bytes); }

  std::unique_ptr<Watch> watch_;
  Shortcut last_list_;  // Used until there is a watch.
  std::map<int64_t, List> lists_;
  size_t bytes_ = 0;
  Charge<MemoryBudget::kWriters> charge_;
};

}  // namespace headcount::internal
