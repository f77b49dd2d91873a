#include "ingest/report/stream_groups.h"
#include "ingest/dimensions.h"

#include <algorithm>
#include <utility>

namespace headcount::internal {

void GroupOf(std::string_view stream, std::span<const size_t> parts, std::string& group) {
  group.clear();
  for (size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) group += '/';
    group += PartOf(stream, parts[i]);
  }
}

bool StreamGroups::Gather(StreamCursor& streams, CellUnions& unions, std::span<const size_t> parts, size_t max_bytes) {
  size_t bytes = 0;
  for (std::string name; bytes <= max_bytes && streams.Next(); unions.Clear()) {
    streams.AddTo(unions);
    if (unions.used().empty()) continue;
    GroupOf(streams.name(), parts, name);
    std::vector<Cell>& cells = groups_[name];
    auto at = cells.begin();
    for (const uint32_t target : unions.used()) {
      at = std::ranges::lower_bound(at, cells.end(), target, {}, &Cell::target);
      if (at == cells.end() || at->target != target) {
        at = cells.insert(at, {target, CellUnion(unions[target].precision())});
        bytes += sizeof(Cell);
      }
      bytes -= at->cell.heap_bytes();
      at->cell.Add(unions[target]);
      bytes += at->cell.heap_bytes();
    }
  }
  sorted_.reserve(groups_.size());
  for (Groups::value_type& group : groups_) sorted_.push_back(&group);
  std::ranges::sort(sorted_, {}, [](const Groups::value_type* group) -> std::string_view { return group->first; });
  return bytes <= max_bytes;
}

bool StreamGroups::Next() { return ++passed_ <= sorted_.size(); }

void StreamGroups::AddTo(CellUnions& unions) {
  for (Cell& each : std::exchange(sorted_[passed_ - 1]->second, {})) unions.Use(each.target) = std::move(each.cell);
}

}  // namespace headcount::internal
