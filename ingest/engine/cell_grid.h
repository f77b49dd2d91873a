// Lists of tokens for a few thousand cells, for a writer that counts a file.
//
// The registers of that many cells do not fit the CPU's cache, but the ends of their lists do. So an event is only
// appended to its cell's list, and a list that has grown long raises its cell's registers in one go. The order of the
// events then hardly matters.
#pragma once

#include <array>
#include <cstdlib>
#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "ingest/engine/run_builder.h"

namespace headcount::internal {

// The grid has a row for each bucket, and a column for each stream. One side of a writer has one, and whoever holds the
// side has exclusive use of it (see epoch_gate.h).
class CellGrid {
 public:
  // Event i has the stream number streams[i], and the bucket buckets[i], or buckets[0] if there is only one.
  struct Events {
    std::span<const uint32_t> streams;
    std::span<const int64_t> buckets;
    const uint32_t* tokens;
  };

  CellGrid(int precision, MemoryBudget& budget);

  // Of at most kHashBatch events, adds those whose cells have lists. Writes the indices of the others to `others`, in
  // rising order, and returns how many those are.
  size_t Add(const Events& events, uint16_t* others);
  // Whether enough events have found a list for Add() to be worth calling.
  [[nodiscard]] bool pays() const { return offered_ < kEventsToJudge || 8 * taken_ >= offered_; }

  // A list is opened before anything is known of its cell, so only so much memory may go to lists that are still short.
  [[nodiscard]] bool has_room() const { return unproven_bytes_ < std::min(kMaxUnprovenBytes, 64 * offered_); }
  // Gives a cell a list, unless its stream or its bucket is one too many.
  void Open(uint32_t stream, int64_t bucket);

  // Gives `builder` all the cells. The grid may then only be collected again, or be destroyed.
  void Collect(RunBuilder& builder);

 private:
  // A chunk is aligned to its size, so a pointer shows whether it has reached the end of one.
  static constexpr size_t kChunkTokens = 256;
  struct alignas(kChunkTokens * sizeof(uint32_t)) Chunk {
    std::array<uint32_t, kChunkTokens> tokens;
  };
  struct FreeSlab {
    void operator()(Chunk* first) const { std::free(first); }
  };
  using Slab = std::unique_ptr<Chunk, FreeSlab>;
  struct List {
    std::vector<Chunk*> chunks;
    std::shared_ptr<SketchBody> body;  // It has the tokens that have left the list.
    bool proven = false;               // It has filled a chunk.
  };
  // Both vectors are indexed by stream number.
  struct Row {
    int64_t bucket;
    // Where the next token goes, in the list's last chunk. It is null if there is no list, or if all its chunks are
    // full. The last element is always null, so any higher stream can be clamped to it.
    std::vector<uint32_t*> ends{nullptr};
    std::vector<std::unique_ptr<List>> lists{};
  };
  // A slot of the hash table of rows. A free one has no row, and stands for a row without lists.
  struct Slot {
    int64_t bucket;
    uint32_t** ends;
    uint32_t last_stream;
    Row* row;
  };

  static constexpr size_t kMaxRows = 512;
  static constexpr uint32_t kMaxStreams = 4096;
  static constexpr size_t kMaxUnprovenBytes = size_t{5} << 20;
  static constexpr size_t kEventsToJudge = size_t{1} << 18;

  Slot& SlotOf(int64_t bucket);
  template <class SlotOfEvent>
  size_t AddEach(const Events& events, const SlotOfEvent& slot_of, uint16_t* others);
  // Continues a list that is empty, or whose chunks are full.
  void Extend(Row& row, uint32_t stream);
  void AddSlab();
  void MoveToBody(List& list);
  void Count(size_t more_bytes) { charge_.Set(bytes_ += more_bytes); }

  const int precision_;
  std::array<Slot, 4 * kMaxRows> slots_;
  uint32_t* no_end_ = nullptr;
  std::deque<Row> rows_;
  std::vector<Slab> slabs_;
  size_t chunks_ = 0;  // Those of all the slabs.
  std::vector<Chunk*> free_chunks_;

  bool takes_nearly_all_ = false;  // It did so in the last batch.
  size_t offered_ = 0;
  size_t taken_ = 0;
  size_t unproven_bytes_ = 0;
  bool collected_ = false;
  size_t bytes_ = 0;
  Charge<MemoryBudget::kWriters> charge_;
};

}  // namespace headcount::internal
