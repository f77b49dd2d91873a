// Writes cells as a run, and adds the nodes that pay.
#pragma once

#include <array>
#include <memory>
#include <string_view>
#include <vector>

#include "core/runs/page.h"

namespace headcount::internal {

// A node unites cells over time, across streams, or both. It is kept only if it is dense, and if reading what it stands
// for would cost four times as much as reading it. With frequency it must also save a third of the bytes, since a
// sample may be of any size. So nodes take little room, and quiet data has none.
class RunWriter {
 public:
  // `expected_bytes` is roughly how large the run will be. If it is 0, the run gets no nodes. The cells are expected to
  // fill at least `expected_slots`.
  RunWriter(int level, int64_t block, int precision, uint64_t expected_bytes, RunSink& sink, size_t expected_slots = 1);
  RunWriter(const RunWriter&) = delete;
  RunWriter& operator=(const RunWriter&) = delete;
  ~RunWriter();

  // These add a cell to the next stream, in rising order of slot. The cell is not empty.
  void AddCell(size_t slot, CellUnion& cell);
  void AddCell(size_t slot, PackedCell cell);
  void AddCell(size_t slot, uint32_t only_token);
  // Ends that stream, which has at least one cell. The names rise.
  void EndStream(std::string_view name);
  // Adds the unions that are in use as one stream, if there are any, and clears them. Their numbers are their slots.
  // Those in `left_out` are only cleared.
  void AddStream(std::string_view name, CellUnions& cells, const SlotSet& left_out = {});

  void Finish();

  [[nodiscard]] int precision() const { return precision_; }

 private:
  class NodeBuilder;
  struct StreamCell {
    size_t slot;
    size_t first_token;
    size_t tokens;
    uint32_t dense;  // Its position in `dense_`, if it has no tokens.
  };

  void AddSparse(size_t slot, std::span<const uint32_t> tokens);
  // Writes the nodes of the stream that is ending, and gives its cells to the group. Returns the entry's node bits.
  uint32_t AddStreamNodes();
  uint32_t AddDense(const PackedCell& cell);
  void EndPage();
  // Writes the nodes of the pages from `first_page` on. Their cells and costs then pass to `parent`, unless it is null.
  RunIndex::Group EndGroup(NodeBuilder& builder, uint32_t first_page, NodeBuilder* parent);

  const int precision_;
  RunSink& sink_;
  RunHeader header_;
  RunIndex index_;

  PageEncoder page_;
  SlotSet page_slots_;
  uint32_t page_first_dense_ = 0;

  // The rest is used only if the run is large enough to have nodes.
  const uint64_t expected_bytes_;
  const uint64_t expected_slot_bytes_;
  std::vector<StreamCell> cells_;
  std::vector<uint32_t> tokens_;
  std::vector<PackedCell> dense_;
  std::unique_ptr<NodeBuilder> stream_;
  std::unique_ptr<NodeBuilder> group_;
  std::unique_ptr<NodeBuilder> all_;
  uint32_t group_first_page_ = 0;
  uint64_t bytes_before_group_ = 0;
};

}  // namespace headcount::internal
