#include "ingest/store/run_check.h"

#include <algorithm>
#include <deque>

#include "core/runs/page.h"
#include "util/text.h"

namespace headcount::internal {
namespace {

class RunChecker {
 public:
  RunChecker(const Run& run, int precision, const std::function<void(const std::string&)>& fault)
      : run_(run), index_(run.index()), precision_(precision), fault_(fault), stream_(kSlots, precision) {}

  uint64_t Check() {
    auto next_group = index_.groups.begin();
    for (size_t page = 0; page < index_.pages.size(); ++page) {
      for (; next_group != index_.groups.end() && next_group->first_page == page; ++next_group) {
        open_groups_.push_back({&*next_group, CellUnions(kSlots, precision_)});
      }
      const std::string last_name = CheckEntries(*run_.ReadPage(page));
      for (; !open_groups_.empty() && open_groups_.back().group->end_page == page + 1; open_groups_.pop_back()) {
        CheckGroup(open_groups_.back(), last_name);
      }
    }
    const RunHeader& header = run_.header();
    if (found_.slots != header.slots || found_.cells != header.cells || found_.bytes != header.bytes) {
      fault_("its header does not match its pages");
    }
    std::ranges::sort(dense_used_);
    if (dense_used_.size() != index_.dense_count || std::ranges::adjacent_find(dense_used_) != dense_used_.end()) {
      fault_("its sketches are not each used once");
    }
    return nodes_;
  }

 private:
  // A group whose pages are being read, with the union of their cells in each slot.
  struct OpenGroup {
    const RunIndex::Group* group;
    CellUnions cells;
  };

  PackedCell ReadDense(uint32_t number) {
    PackedCell cell = run_.ReadCell({}, number);
    dense_used_.push_back(number);
    found_.bytes += cell.sketch_bytes();
    return cell;
  }

  // Returns the page's last name.
  std::string CheckEntries(const Page& page) {
    found_.bytes += page.size() * sizeof(uint32_t);
    PageDecoder decoder(page);
    while (decoder.Next()) CheckStream(decoder.name(), decoder.entry());
    return std::string(decoder.name());
  }

  void CheckStream(std::string_view name, const PageEntry& entry) {
    entry.ForEachCell([&](size_t slot, std::span<const uint32_t> tokens, uint32_t dense) {
      found_.slots.Insert(slot);
      ++found_.cells;
      CellUnion& cell = stream_.Use(slot);
      if (tokens.empty()) {
        cell.Add(ReadDense(dense));
      } else if (run_.header().has_frequency) {
        cell.Add(run_.ReadCell(tokens, dense));
      } else {
        cell.Add(tokens);
        if (cell.tokens().size() != tokens.size()) fault_("a cell of stream " + Excerpt(name) + " repeats a token");
      }
      for (OpenGroup& open : open_groups_) open.cells.Use(slot).Add(cell);
    });
    for (size_t node = kSlots; entry.node_bits >> (node - kSlots) != 0; ++node) {
      if ((entry.node_bits >> (node - kSlots) & 1) != 0 && !IsUnion(node, entry.DenseOfNode(node), stream_)) {
        fault_("node " + std::to_string(node) + " of stream " + Excerpt(name) + " is not the union of its cells");
      }
    }
    stream_.Clear();
  }

  void CheckGroup(OpenGroup& open, const std::string& last_name) {
    const std::string group = "the group that ends with stream " + Excerpt(last_name);
    if (open.group->last_name != last_name) fault_(group + " has another last name in the index");
    for (const auto [node, dense] : open.group->nodes) {
      if (!IsUnion(node, dense, open.cells)) {
        fault_("node " + std::to_string(node) + " of " + group + " is not the union of its cells");
      }
    }
  }

  // Whether the sketch numbered `dense` is the union of the cells under `node`.
  bool IsUnion(size_t node, uint32_t dense, CellUnions& cells) {
    ++nodes_;
    CellUnion expected(precision_);
    SlotSet::Under(node).ForEach([&](size_t slot) { expected.Add(cells[slot]); });
    const PackedCell found = ReadDense(dense);
    return *found.body == expected.ToBody() && (!found.frequency || *found.frequency == *expected.ShareFrequency());
  }

  const Run& run_;
  const RunIndex& index_;
  const int precision_;
  const std::function<void(const std::string&)>& fault_;

  CellUnions stream_;
  std::deque<OpenGroup> open_groups_;
  RunHeader found_;
  std::vector<uint32_t> dense_used_;
  uint64_t nodes_ = 0;
};

}  // namespace

uint64_t CheckRun(const Run& run, int precision, const std::function<void(const std::string&)>& fault) {
  return RunChecker(run, precision, fault).Check();
}

}  // namespace headcount::internal
