// Reads the wanted cells of a run, through its nodes where they fit.
#pragma once

#include <array>
#include <string_view>

#include "core/runs/page.h"
#include "core/runs/stream_cursor.h"

namespace headcount::internal {

// Says which slots of a run are wanted, and which union each goes to.
class SlotMap {
 public:
  // Marks `slots` as wanted. A reader will merge their cells into the union whose index is `target`.
  void Send(const SlotSet& slots, uint32_t target) {
    wanted_ = wanted_ | slots;
    slots.ForEach([&](size_t slot) { targets_[slot] = target; });
  }
  // Sends each of `slots` to the union that has the slot's own number.
  static SlotMap Identity(const SlotSet& slots);

  [[nodiscard]] const SlotSet& wanted() const { return wanted_; }
  // Returns the indexes of the unions that receive any of `slots`. The result is a SlotSet, so every index that was
  // given to Send() must be below kSlots.
  [[nodiscard]] SlotSet Targets(const SlotSet& slots) const {
    SlotSet targets;
    (slots & wanted_).ForEach([&](size_t slot) { targets.Insert(targets_[slot]); });
    return targets;
  }

 private:
  friend class RunReader;

  SlotSet wanted_;
  std::array<uint32_t, kNodes> targets_;
};

// It passes over pages that have no wanted slot.
class RunReader final : public StreamCursor {
 public:
  RunReader(SharedRun run, const SlotMap& map);

  bool Next() override;
  [[nodiscard]] std::string_view name() const override { return decoder_.name(); }
  void AddTo(CellUnions& unions) override;
  [[nodiscard]] uint64_t MaxTokens() const override {
    return entry().dense_count > 0 ? kMaybeDense : entry().tokens.size();
  }

  // Moves on to the first stream whose name is `name` or later, unless it is at such a one. Returns false at the end.
  bool Seek(std::string_view name);
  // Makes the first call of Next() seek this name, which must stay valid until then.
  void StartAt(std::string_view name) { start_ = name; }
  // The wanted slots in which this stream has a cell.
  [[nodiscard]] SlotSet Slots() const;
  [[nodiscard]] const PageEntry& entry() const { return decoder_.entry(); }

  // Adds those nodes of a group that fit. The slots that they cover are then passed over in the group's pages. Call it
  // before reading any stream, with groups in the order of the index.
  void AddGroupTo(const RunIndex::Group& group, CellUnions& unions);

  // The wanted slots in which the run has cells.
  [[nodiscard]] const SlotSet& wanted() const { return map_.wanted_; }

 private:
  // The slots that are still wanted in some pages.
  struct Remainder {
    uint32_t first_page;
    uint32_t end_page;
    SlotSet slots;
  };

  // A node fits if all the run's slots under it go to the same union.
  [[nodiscard]] bool Fits(size_t node) const { return node < kSlots || (fitting_nodes_ >> (node - kSlots) & 1) != 0; }
  // Adds a node if it fits and covers some of `slots`, and takes what it covers out of them.
  void AddNode(size_t node, uint32_t dense, SlotSet& slots, CellUnions& unions) const;
  [[nodiscard]] SlotSet WantedIn(size_t page) const;

  SharedRun run_;
  bool has_frequency_;
  SlotMap map_;
  uint32_t fitting_nodes_ = 0;
  std::vector<Remainder> remainders_;

  std::string_view start_;
  size_t next_page_ = 0;
  SharedPage page_;  // Null before the first stream and after the last.
  SlotSet wanted_in_page_;
  PageDecoder decoder_;
};

}  // namespace headcount::internal
