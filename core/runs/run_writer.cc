#include "core/runs/run_writer.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace headcount::internal {
namespace {

// A query for one stream reads a page, so pages are small. A store keeps each in a row, so they are not tiny.
constexpr size_t kPageBytes = size_t{24} << 10;
// Groups have at least this many bytes, and a run has at most about this many groups.
constexpr uint64_t kMinGroupBytes = uint64_t{1} << 20;
constexpr uint64_t kMinGroupBytesWithFrequency = uint64_t{16} << 20;
constexpr uint64_t kMaxGroups = 32;

// The cost of reading something is roughly its bytes in a store, where a register is compressed to three bits.
uint64_t CostOfSparse(size_t tokens) { return 16 + tokens * sizeof(uint32_t); }
uint64_t CostOfDense(int precision) { return 64 + (uint64_t{3} << precision) / 8; }
uint64_t CostOfDense(const PackedCell& cell) {
  const uint64_t sketch = CostOfDense(cell.body->precision());
  return cell.frequency ? 2 * sketch + cell.frequency->sample.events().size_bytes() : sketch;
}
// A node with a sample is large, and costly to make, so it has to save more.
uint64_t CostThatPays(int precision, bool has_frequency) {
  return has_frequency ? 12 * (2 * CostOfDense(precision) + kSampledIds * sizeof(HashedEvent))
                       : 4 * CostOfDense(precision);
}

}  // namespace

// Gathers the cells of a stream or of a group, and decides which nodes over them pay.
class RunWriter::NodeBuilder {
 public:
  explicit NodeBuilder(int precision) : precision_(precision), unions_(kNodes, precision) {}

  CellUnion& cell(size_t slot) { return unions_.Use(slot); }
  // Takes a cell with frequency straight into the node above its slot, which can then have no node of its own. Most of
  // its events fail the limit of that larger union at once.
  void AddAbove(size_t slot, const PackedCell& cell) {
    unions_.Use(ParentOf(slot)).Add(cell);
    slots_are_partial_ = true;
  }
  // Notes what it costs to read a cell that is under no node of its own stream.
  void AddCost(size_t slot, uint64_t cost) {
    for (const size_t node : {slot, ParentOf(slot), kRootNode}) costs_[node] += cost;
  }

  // Calls `keep(node, cell)` for the nodes that pay, in rising order. Then it adds its cells, and what each node costs
  // now, to `parent`, and starts over.
  template <class Keep>
  void Finish(bool has_frequency, const Keep& keep, NodeBuilder* parent) {
    const uint64_t pays = CostThatPays(precision_, has_frequency);
    std::array<uint64_t, kNodes> of_children{};
    for (size_t node = 0; node < kNodes; ++node) {
      if (costs_[node] == 0) continue;
      uint64_t cost = node < kSlots ? costs_[node] : std::min(costs_[node], of_children[node]);
      if (const PackedCell cell =
              cost >= pays && (node >= kSlots || !slots_are_partial_) ? unions_[node].Pack() : PackedCell();
          cell.body && 2 * cost >= 3 * CostOfDense(cell)) {
        keep(node, cell);
        cost = CostOfDense(cell);
      }
      if (node != kRootNode) {
        of_children[ParentOf(node)] += cost;
        if (std::max(costs_[ParentOf(node)], costs_[kRootNode]) >= pays) unions_.Use(ParentOf(node)).Add(unions_[node]);
      }
      if (parent == nullptr) continue;
      parent->costs_[node] += cost;
      if (node < kSlots || (slots_are_partial_ && node != kRootNode)) parent->cell(node).Add(unions_[node]);
      parent->slots_are_partial_ = parent->slots_are_partial_ || slots_are_partial_;
    }
    unions_.Clear();
    costs_ = {};
  }

 private:
  int precision_;
  CellUnions unions_;
  bool slots_are_partial_ = false;
  std::array<uint64_t, kNodes> costs_{};  // What reading each node costs without the nodes of this builder.
};

RunWriter::RunWriter(int level, int64_t block, int precision, uint64_t expected_bytes, RunSink& sink,
                     size_t expected_slots)
    : precision_(precision),
      sink_(sink),
      header_{.level = level, .block = block},
      expected_bytes_(expected_bytes),
      expected_slot_bytes_(expected_bytes / std::max<size_t>(expected_slots, 1)) {
  if (2 * expected_bytes < CostThatPays(precision, false)) return;
  stream_ = std::make_unique<NodeBuilder>(precision);
  group_ = std::make_unique<NodeBuilder>(precision);
}

RunWriter::~RunWriter() = default;

uint32_t RunWriter::AddDense(const PackedCell& cell) {
  header_.bytes += cell.sketch_bytes();
  sink_.AddDense(cell.body, cell.frequency);
  return index_.dense_count++;
}

inline void RunWriter::AddSparse(size_t slot, std::span<const uint32_t> tokens) {
  page_.AddCell(slot, tokens);
  page_slots_.Insert(slot);
  ++header_.cells;
  if (!stream_) return;
  cells_.push_back({slot, tokens_.size(), tokens.size(), static_cast<uint32_t>(dense_.size())});
  tokens_.insert(tokens_.end(), tokens.begin(), tokens.end());
}

void RunWriter::AddCell(size_t slot, CellUnion& cell) {
  if (!cell.has_frequency() && !cell.dense()) return AddSparse(slot, cell.tokens());
  AddCell(slot, cell.Pack());
}

void RunWriter::AddCell(size_t slot, PackedCell cell) {
  header_.has_frequency = cell.has_frequency;
  AddSparse(slot, cell.words);
  if (!cell.body) return;
  AddDense(cell);
  if (stream_) dense_.push_back(std::move(cell));
}

void RunWriter::AddCell(size_t slot, uint32_t only_token) { AddSparse(slot, {&only_token, 1}); }

uint32_t RunWriter::AddStreamNodes() {
  const bool has_frequency = header_.has_frequency;
  const auto cost_of = [&](const StreamCell& cell) {
    return cell.tokens == 0 ? CostOfDense(dense_[cell.dense]) : CostOfSparse(cell.tokens);
  };
  uint64_t total = 0;
  for (const StreamCell& cell : cells_) total += cost_of(cell);
  // Most streams are too quiet for any node, and go straight to the group.
  NodeBuilder& builder = total >= CostThatPays(precision_, has_frequency) ? *stream_ : *group_;
  for (const StreamCell& cell : cells_) {
    builder.AddCost(cell.slot, cost_of(cell));
    const std::span<const uint32_t> tokens = std::span(tokens_).subspan(cell.first_token, cell.tokens);
    if (cell.tokens > 0 && !has_frequency) {
      builder.cell(cell.slot).AddDistinct(tokens);
      continue;
    }
    const PackedCell packed = cell.tokens == 0 ? dense_[cell.dense] : PackedCell{true, tokens};
    if (has_frequency && expected_slot_bytes_ < CostThatPays(precision_, true)) {
      builder.AddAbove(cell.slot, packed);
    } else {
      builder.cell(cell.slot).Add(packed);
    }
  }
  cells_.clear();
  tokens_.clear();
  dense_.clear();
  uint32_t node_bits = 0;
  const auto keep = [&](size_t node, const PackedCell& cell) {
    assert(node >= kSlots);  // A single cell saves nothing.
    node_bits |= uint32_t{1} << (node - kSlots);
    AddDense(cell);
  };
  if (&builder == stream_.get()) stream_->Finish(has_frequency, keep, group_.get());
  return node_bits;
}

void RunWriter::EndStream(std::string_view name) {
  if (page_.empty()) index_.pages.push_back({std::string(name), 0, 0});
  page_.EndEntry(name, stream_ ? AddStreamNodes() : 0);
  const uint64_t group_bytes =
      std::max(header_.has_frequency ? kMinGroupBytesWithFrequency : kMinGroupBytes, expected_bytes_ / kMaxGroups);
  const bool group_is_full = group_ && header_.bytes - bytes_before_group_ >= group_bytes;
  if (page_.bytes() >= kPageBytes || group_is_full) EndPage();
  if (!group_is_full) return;
  if (!all_) all_ = std::make_unique<NodeBuilder>(precision_);
  index_.groups.push_back(EndGroup(*group_, group_first_page_, all_.get()));
}

void RunWriter::AddStream(std::string_view name, CellUnions& cells, const SlotSet& left_out) {
  const uint64_t cells_before = header_.cells;
  for (const uint32_t slot : cells.used()) {
    if (!left_out.Contains(slot)) AddCell(slot, cells[slot]);
  }
  if (header_.cells > cells_before) EndStream(name);
  cells.Clear();
}

void RunWriter::EndPage() {
  index_.pages.back().first_slot = static_cast<uint8_t>(page_slots_.first());
  index_.pages.back().last_slot = static_cast<uint8_t>(page_slots_.last());
  header_.slots = header_.slots | std::exchange(page_slots_, {});
  Page page = page_.Finish(std::exchange(page_first_dense_, index_.dense_count));
  header_.bytes += page.size() * sizeof(uint32_t);
  sink_.AddPage(std::move(page));
}

RunIndex::Group RunWriter::EndGroup(NodeBuilder& builder, uint32_t first_page, NodeBuilder* parent) {
  RunIndex::Group group{first_page, static_cast<uint32_t>(index_.pages.size()), page_.last_name(), {}};
  builder.Finish(
      header_.has_frequency,
      [&](size_t node, const PackedCell& cell) {
        group.nodes.push_back({static_cast<uint16_t>(node), AddDense(cell)});
      },
      parent);
  std::ranges::reverse(group.nodes);
  page_first_dense_ = index_.dense_count;
  group_first_page_ = group.end_page;
  bytes_before_group_ = header_.bytes;
  return group;
}

void RunWriter::Finish() {
  if (!page_.empty()) EndPage();
  if (group_ && group_first_page_ < index_.pages.size())
    index_.groups.push_back(EndGroup(*group_, group_first_page_, all_.get()));
  if (all_ && index_.groups.size() > 1) index_.groups.insert(index_.groups.begin(), EndGroup(*all_, 0, nullptr));
  std::erase_if(index_.groups, [](const RunIndex::Group& group) { return group.nodes.empty(); });
  sink_.Finish(header_, std::move(index_));
}

}  // namespace headcount::internal
