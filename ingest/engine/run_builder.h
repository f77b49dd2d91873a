// Turns what writers have gathered in an epoch into runs, one for each block.
#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <vector>

#include "core/runs/run_writer.h"
#include "ingest/engine/frequency_cell.h"
#include "ingest/engine/name_table.h"
#include "ingest/engine/record_buffer.h"
#include "ingest/thread_arena.h"

namespace headcount::internal {

// It serves the writers that share one table of names. All that it is given must stay as it is until Build() returns.
class RunBuilder {
 public:
  using TokenLists = std::vector<std::span<const uint32_t>>;

  // A token of 0 stands for an ID that the hash ignores.
  static bool HasAnyId(std::span<const uint32_t> tokens) {
    return std::ranges::any_of(tokens, [](uint32_t token) { return token != 0; });
  }

  // With `frequency`, each event has kRecordsPerEvent records, and the busy cells are FrequencyCells.
  explicit RunBuilder(bool frequency) : frequency_(frequency) {}

  void AddRecords(int64_t block, std::span<const Record> records) { blocks_[block].records.push_back(records); }
  // A writer's part of a busy cell: a body, and some tokens that are not in it. They are not both empty.
  void AddCell(uint32_t stream, int64_t bucket, const SketchBody& body, std::span<const uint32_t> tokens) {
    blocks_[BlockOf(bucket)].parts.push_back({MakeRecord(stream, SlotOf(bucket), 0), &body, {tokens}});
  }
  // Does the same with a body that the builder may change, and keep in a run. It may be null, and the cell may be
  // empty.
  void GiveCell(uint32_t stream, int64_t bucket, std::shared_ptr<SketchBody> body, TokenLists tokens) {
    if ((!body || body->empty()) && std::ranges::none_of(tokens, HasAnyId)) return;
    blocks_[BlockOf(bucket)].parts.push_back(
        {MakeRecord(stream, SlotOf(bucket), 0), body.get(), std::move(tokens), nullptr, std::move(body)});
  }
  void AddCell(uint32_t stream, int64_t bucket, FrequencyCell& cell) {
    blocks_[BlockOf(bucket)].parts.push_back({MakeRecord(stream, SlotOf(bucket), 0), nullptr, {}, &cell});
  }

  // Appends the runs. With `nodes` they have the nodes that pay.
  void Build(NameTable& names, int precision, bool nodes, ThreadArena& arena, std::vector<SharedRun>& runs);

 private:
  struct Part {
    Record cell;  // Its token is 0.
    const SketchBody* body;
    TokenLists tokens;
    FrequencyCell* frequency = nullptr;
    std::shared_ptr<SketchBody> given{};  // It is `body`, if the builder may keep that.
  };
  struct Block {
    std::vector<std::span<const Record>> records;
    std::vector<Part> parts;
  };
  // The block's parts of one busy cell. The cell has the stream's position in order of name.
  struct BusyCell {
    Record cell;
    std::span<const Part* const> parts;
  };

  // Returns the cells of the parts in order. They point into `sorted`.
  static std::vector<BusyCell> GroupParts(std::span<const Part> parts, const NameTable& names,
                                          std::vector<const Part*>& sorted);
  // Returns the union of a busy cell's parts and its records.
  static SharedBody Unite(const BusyCell& cell, std::span<const Record> records, int precision, ThreadArena& arena);
  // Both merge the writers' parts of each busy cell in parallel, and then write all the block's cells.
  static void WriteCells(const Block& block, const NameTable& names, ThreadArena& arena, RunWriter& writer);
  static void WriteFrequencyCells(const Block& block, const NameTable& names, ThreadArena& arena, RunWriter& writer);

  bool frequency_;
  std::map<int64_t, Block> blocks_;
};

}  // namespace headcount::internal
