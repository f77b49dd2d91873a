// Where an engine keeps its sealed buckets: in memory (forest.h), or in a store (stored_forest.h).
#pragma once

#include <headcount/engine.h>

#include <memory>
#include <span>
#include <vector>

#include "ingest/snapshot.h"
#include "ingest/stream_pattern.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// A writer's part of a bucket, on its way to be sealed.
struct Contribution {
  StreamId stream;
  int64_t bucket;
  const SketchBody* body;
  std::span<const uint32_t> tokens{};  // Some that are not in `body`.
};

// Contributions by (stream, bucket), sorted by stream number and then bucket.
class Cells {
 public:
  struct Cell {
    StreamId stream;
    int64_t bucket;
    std::span<const SketchBody* const> parts;
    std::span<const std::span<const uint32_t>> tokens;  // As many lists as there are parts.

    // Null unless one part is the whole.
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
  // Where each stream's cells start, and then size().
  [[nodiscard]] const std::vector<size_t>& stream_starts() const { return stream_starts_; }

 private:
  std::vector<const SketchBody*> bodies_;
  std::vector<std::span<const uint32_t>> tokens_;
  std::vector<Cell> cells_;
  std::vector<size_t> stream_starts_;
};

// Any thread may call it.
class SealedState {
 public:
  virtual ~SealedState() = default;

  // Max-merges the parts of each cell into its bucket. Queries see all of a call or none. It never waits for the disk.
  // If it throws, repeating the call completes it.
  virtual void Fold(const Cells& cells) = 0;
  // The timeline's horizon may have moved.
  virtual void DropExpired() = 0;
  // Returns once all that was folded before the call is as durable as it can be.
  virtual void Sync() = 0;

  // The snapshot must not outlive this object.
  [[nodiscard]] virtual std::unique_ptr<Snapshot> Open(const StreamFilter& filter) const = 0;
  virtual void AddStatsTo(EngineStats& stats) const = 0;
};

}  // namespace headcount::internal
