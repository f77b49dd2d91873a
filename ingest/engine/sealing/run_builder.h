// Turns what writers have gathered in an epoch into runs, one for each block.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "core/runs/run_writer.h"
#include "ingest/engine/names/name_order.h"
#include "ingest/engine/sealing/record_sort.h"
#include "ingest/engine/writing/router.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// It serves routers whose streams are in one list of names. They must stay as they are until Build() returns.
class RunBuilder {
 public:
  // With `nodes` the runs have the nodes that pay.
  RunBuilder(int precision, bool frequency, bool nodes) : precision_(precision), frequency_(frequency), nodes_(nodes) {}

  // The router's stream 0 is number `first_name` in the list.
  void Add(Router& router, uint32_t first_name);
  [[nodiscard]] bool empty() const { return blocks_.empty(); }
  // Appends the runs.
  void Build(const NameOrder& names, ThreadArena& arena, std::vector<SharedRun>& runs);

 private:
  // One writer's share of a busy cell.
  struct Part {
    Record cell;  // Its token is 0.
    BusyCell* busy;
  };
  struct Block {
    std::vector<RecordChunk> records;
    std::vector<Part> parts;
  };

  // Max-merges the parts of a busy cell into `united`.
  void Unite(std::span<const Part> parts, ThreadArena& arena, CellUnion& united) const;
  // Unites the parts of each busy cell in parallel, and then writes all the block's cells.
  void WriteCells(Block& block, const NameOrder& names, ThreadArena& arena, RunWriter& writer) const;

  int precision_;
  bool frequency_;
  bool nodes_;
  std::map<int64_t, Block> blocks_;
};

}  // namespace headcount::internal
