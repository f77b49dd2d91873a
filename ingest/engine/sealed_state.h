// The interface to an engine's sealed buckets, which are kept in memory (forest.h) or in a store (stored_forest.h).
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <span>
#include <vector>

#include "ingest/snapshot.h"
#include "ingest/stream_pattern.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// One writer's part of a bucket, ready to be sealed.
struct Contribution {
  StreamId stream;
  int64_t bucket;
  const SketchBody* body;
  std::span<const uint32_t> tokens{};  // Further tokens, which have not been added to `body`.
};

// Groups contributions by (stream, bucket), sorted by stream number and then by bucket.
class Cells {
 public:
  struct Cell {
    StreamId stream;
    int64_t bucket;
    std::span<const SketchBody* const> parts;
    std::span<const std::span<const uint32_t>> tokens;  // tokens[i] holds the tokens not yet added to parts[i].

    // Returns the only part if the cell has nothing else to merge, and null otherwise.
    [[nodiscard]] const SketchBody* only_part() const {
      return parts.size() == 1 && tokens.front().empty() ? parts.front() : nullptr;
    }
    SketchBody Reduce(ThreadArena& arena, int precision) const;
  };

  explicit Cells(std::vector<Contribution> contributions);
  Cells(const Cells&) = delete;
  Cells& operator=(const Cells&) = delete;

  [[nodiscard]] size_t size() const { return cells_.size(); }
  const Cell& operator[](size_t i) const { return cells_[i]; }
  // Returns the index of each stream's first cell, followed by size().
  [[nodiscard]] const std::vector<size_t>& stream_starts() const { return stream_starts_; }

 private:
  std::vector<const SketchBody*> bodies_;
  std::vector<std::span<const uint32_t>> tokens_;
  std::vector<Cell> cells_;
  std::vector<size_t> stream_starts_;
};

// Holds the buckets that queries can see. Any thread may call any function.
class SealedState {
 public:
  virtual ~SealedState() = default;

  // Max-merges the parts of each cell into its bucket, without waiting for the disk. A query sees either all of a
  // call's changes or none. If the call throws, repeating it completes the merge.
  virtual void Fold(const Cells& cells) = 0;
  // Drops the buckets before the timeline's horizon. Call it whenever the horizon may have moved.
  virtual void DropExpired() = 0;
  // Returns once everything passed to Fold() before this call is on disk. Without a store, it does nothing.
  virtual void Sync() = 0;

  // The snapshot must not outlive this object.
  [[nodiscard]] virtual std::unique_ptr<Snapshot> Open(const StreamFilter& filter) const = 0;
  virtual void AddStatsTo(EngineStats& stats) const = 0;
};

}  // namespace headcount::internal
