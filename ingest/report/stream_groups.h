// Unites the streams whose names have some parts in common.
#pragma once

#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/runs/stream_cursor.h"

namespace headcount::internal {

// Sets `group` to the listed parts of `stream`, joined by `/`. Parts are numbered from 1, and a missing one is empty.
void GroupOf(std::string_view stream, std::span<const size_t> parts, std::string& group);

// A cursor over groups, in order of name. The streams of a group may be far apart, so all groups are held in memory.
class StreamGroups final : public StreamCursor {
 public:
  // Reads `streams`, which add to `unions`, and leaves those clear. Returns false, having read only some, if the groups
  // take more than `max_bytes`.
  bool Gather(StreamCursor& streams, CellUnions& unions, std::span<const size_t> parts, size_t max_bytes);

  bool Next() override;
  [[nodiscard]] std::string_view name() const override { return sorted_[passed_ - 1]->first; }
  // It moves the group's cells into the unions, which must be clear.
  void AddTo(CellUnions& unions) override;

 private:
  struct Cell {
    uint32_t target;
    CellUnion cell;
  };
  using Groups = std::unordered_map<std::string, std::vector<Cell>>;  // Each group's cells are sorted by target.

  Groups groups_;
  std::vector<Groups::value_type*> sorted_;
  size_t passed_ = 0;  // How many times Next() has been called.
};

}  // namespace headcount::internal
