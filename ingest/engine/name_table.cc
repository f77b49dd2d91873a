#include "ingest/engine/name_table.h"

#include <algorithm>
#include <span>
#include <utility>

namespace headcount::internal {
namespace {

// Returns the numbers from `first` on, in order of name. Most comparisons are decided by a key of eight bytes, which
// saves following two pointers. Those are the bytes after what all the names have in common.
std::vector<uint32_t> SortedNumbers(std::span<const std::string_view> names, size_t first) {
  std::string_view common = names[first];
  for (const std::string_view name : names.subspan(first))
    common = {common.begin(), std::ranges::mismatch(common, name).in1};
  std::vector<std::pair<uint64_t, uint32_t>> keyed;
  keyed.reserve(names.size() - first);
  for (size_t number = first; number < names.size(); ++number) {
    uint64_t key = 0;
    names[number].copy(reinterpret_cast<char*>(&key), sizeof(key), common.size());
    keyed.emplace_back(__builtin_bswap64(key), static_cast<uint32_t>(number));
  }
  std::ranges::sort(keyed, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : names[a.second] < names[b.second];
  });
  std::vector<uint32_t> numbers(keyed.size());
  std::ranges::transform(keyed, numbers.begin(), [](const auto& each) { return each.second; });
  return numbers;
}

}  // namespace

void NameTable::UpdateOrder() {
  CopyNewNames(by_number_);
  const size_t known = sorted_.size();
  if (by_number_.size() == known) return;
  const std::vector<uint32_t> fresh = SortedNumbers(by_number_, known);
  const auto name_of = [&](uint32_t number) { return by_number_[number]; };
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
