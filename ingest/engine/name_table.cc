#include "ingest/engine/name_table.h"

#include <algorithm>
#include <numeric>

namespace headcount::internal {

void NameTable::UpdateOrder() {
  CopyNewNames(by_number_);
  const size_t known = sorted_.size();
  if (by_number_.size() == known) return;
  std::vector<uint32_t> fresh(by_number_.size() - known);
  std::iota(fresh.begin(), fresh.end(), static_cast<uint32_t>(known));
  const auto name_of = [&](uint32_t number) { return by_number_[number]; };
  std::ranges::sort(fresh, {}, name_of);
  positions_.resize(by_number_.size());
  by_position_.resize(by_number_.size());
  sorted_.resize(by_number_.size());
  // Merges from the back, in place. A binary search places each new name, so the old ones are moved without comparing.
  auto old_end = sorted_.begin() + static_cast<ptrdiff_t>(known);
  auto out = sorted_.end();
  for (size_t i = fresh.size(); i-- > 0;) {
    const auto later = std::ranges::upper_bound(sorted_.begin(), old_end, name_of(fresh[i]), {}, name_of);
    out = std::move_backward(later, old_end, out);
    *--out = fresh[i];
    old_end = later;
  }
  for (auto i = static_cast<size_t>(out - sorted_.begin()); i < sorted_.size(); ++i) {
    positions_[sorted_[i]] = static_cast<uint32_t>(i);
    by_position_[i] = by_number_[sorted_[i]];
  }
}

}  // namespace headcount::internal
