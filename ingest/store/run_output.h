// Holds the parts of a new run until they are written to a store.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/runs/run.h"
#include "ingest/store/parts.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// Filling it needs no database, so any thread may do that.
class RunOutput final : public RunSink {
 public:
  void AddPage(Page page) override;
  void AddDense(SharedBody body, SharedFrequency frequency) override;
  void Finish(const RunHeader& header, RunIndex index) override;

  // Sets a function that is called after each page or sketch is added. It may call WriteParts(), or throw.
  void set_after_part(std::function<void()> after_part) { after_part_ = std::move(after_part); }

  // Writes the parts that are waiting as parts of the run with ID `run`, and lets go of them. The caller must hold a
  // write transaction. Other threads of the arena encode parts while the calling thread writes.
  void WriteParts(Store& store, int64_t run, ThreadArena& arena);

  // Roughly how many bytes WriteParts() would write.
  [[nodiscard]] size_t waiting_bytes() const { return waiting_bytes_; }
  // Valid after Finish().
  [[nodiscard]] const RunHeader& header() const { return header_; }

 private:
  struct EncodedPart {
    int64_t key = 0;
    std::string blob;
  };

  // Encodes a waiting part. They are counted kind by kind, which is the order of their keys.
  EncodedPart Encode(const Store& store, int64_t run, size_t position, BlobCodec& codec) const;

  RunHeader header_;
  std::optional<RunIndex> index_;
  std::vector<Page> pages_;
  std::vector<SharedBody> dense_;
  std::vector<SharedFrequency> frequencies_;
  size_t pages_written_ = 0;
  size_t dense_written_ = 0;
  size_t waiting_bytes_ = 0;
  std::function<void()> after_part_;
};

}  // namespace headcount::internal
