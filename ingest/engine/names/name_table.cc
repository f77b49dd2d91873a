#include "ingest/engine/names/name_table.h"

#include <algorithm>
#include <span>
#include <utility>

namespace headcount::internal {

const NameOrder& NameTable::UpdateOrder() {
  CopyNewNames(by_number_);
  const size_t known = sorted_.size();
  if (by_number_.size() == known) return order_;
  const std::vector<SortedName> fresh = SortNames(std::span(by_number_).subspan(known));
  const auto name_of = [&](uint32_t number) { return by_number_[number]; };
  order_.positions.resize(by_number_.size());
  order_.names.resize(by_number_.size());
  sorted_.resize(by_number_.size());
  // Merges from the back, in place. A binary search places each new name, so the old ones are moved without comparing.
  auto old_end = sorted_.begin() + static_cast<ptrdiff_t>(known);
  auto out = sorted_.end();
  for (size_t i = fresh.size(); i-- > 0;) {
    const auto number = static_cast<uint32_t>(known + fresh[i].number);
    const auto later = std::ranges::upper_bound(sorted_.begin(), old_end, name_of(number), {}, name_of);
    out = std::move_backward(later, old_end, out);
    *--out = number;
    old_end = later;
  }
  for (auto i = static_cast<size_t>(out - sorted_.begin()); i < sorted_.size(); ++i) {
    order_.positions[sorted_[i]] = static_cast<uint32_t>(i);
    order_.names[i] = by_number_[sorted_[i]];
  }
  return order_;
}

}  // namespace headcount::internal
