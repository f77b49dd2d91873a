// What a writer keeps for a busy cell, if the engine keeps frequency.
#pragma once

#include "core/runs/cell_union.h"

namespace headcount::internal {

// Each epoch hands over only its own events, so a sample is not written again and again. What stays is the sample's
// limit, which then drops most of the next epoch's IDs at once. The limit is sealed with those events, so the stored
// sample is right even if the earlier epochs have been erased meanwhile.
class FrequencyCell {
 public:
  explicit FrequencyCell(int precision) : fresh_(precision) { Restart(); }

  // The events of this epoch.
  CellUnion& fresh() { return fresh_; }

  // Returns those events, and works out the next limit. Repeating the call does no harm.
  PackedCell Seal() {
    PackedCell packed = fresh_.Pack();
    if (!packed.frequency) return packed;
    smallest_ids_.Merge(packed.frequency->sample.IdsAlone());
    smallest_ids_.Settle();
    return packed;
  }
  // Forgets the events, once they are sealed.
  void Restart() {
    fresh_.Clear();
    fresh_.LimitSample(smallest_ids_.limit());
  }

  [[nodiscard]] size_t heap_bytes() const { return sizeof(*this) + fresh_.heap_bytes() + smallest_ids_.heap_bytes(); }

 private:
  CellUnion fresh_;
  EventSample smallest_ids_;  // Each has one made-up event.
};

}  // namespace headcount::internal
