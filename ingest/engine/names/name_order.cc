#include "ingest/engine/names/name_order.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

namespace headcount::internal {
namespace {

// A key has seven bytes of a name, and then how many bytes the name has from there on, up to eight.
constexpr size_t kBytesPerKey = 7;

uint64_t SortKeyOf(std::string_view rest) {
  uint64_t bytes = 0;
  if (rest.size() > kBytesPerKey) {
    std::memcpy(&bytes, rest.data(), sizeof(bytes));
    return (__builtin_bswap64(bytes) & ~uint64_t{0xff}) | sizeof(bytes);
  }
  for (size_t i = 0; i < rest.size(); ++i) bytes |= uint64_t{static_cast<uint8_t>(rest[i])} << (56 - 8 * i);
  return bytes | rest.size();
}

// A radix sort from the most significant bit. It keeps its own stack, since long names would make a recursion deep.
class NameSorter {
 public:
  explicit NameSorter(std::span<const std::string_view> names) : names_(names), sorted_(names.size()) {
    for (uint32_t number = 0; number < names.size(); ++number)
      sorted_[number] = {SortKeyOf(names[number]), number, false};
  }

  std::vector<SortedName> Sort() && {
    Push(sorted_, 0);
    while (!groups_.empty()) {
      const auto [group, depth] = groups_.back();
      groups_.pop_back();
      uint64_t differing = 0;
      for (const SortedName& each : group) differing |= each.key ^ group.front().key;
      if (differing == 0) {
        Descend(group, depth);
      } else if (group.size() <= 32) {
        SortFew(group, depth);
      } else {
        Split(group, depth, static_cast<int>(std::bit_width(differing)));
      }
    }
    return std::move(sorted_);
  }

 private:
  // Names that agree in their first `depth` bytes, where their keys start.
  struct Group {
    std::span<SortedName> names;
    size_t depth;
  };

  void Push(std::span<SortedName> group, size_t depth) {
    if (group.size() > 1) groups_.push_back({group, depth});
  }

  void Descend(std::span<SortedName> group, size_t depth) {
    if ((group.front().key & 0xff) <= kBytesPerKey) {
      for (SortedName& each : group.subspan(1)) each.repeats = true;
      return;
    }
    depth += kBytesPerKey;
    for (const SortedName& each : group.first(std::min<size_t>(group.size(), 64)))
      __builtin_prefetch(&names_[each.number]);
    for (SortedName& each : group) each.key = SortKeyOf(names_[each.number].substr(depth));
    Push(group, depth);
  }

  void SortFew(std::span<SortedName> group, size_t depth) {
    std::ranges::sort(group, {}, &SortedName::key);
    for (size_t first = 0, end = 1; first < group.size(); first = end++) {
      while (end < group.size() && group[end].key == group[first].key) ++end;
      Push(group.subspan(first, end - first), depth);
    }
  }

  // Sorts by some bits from the highest that differs, which is bit `width` - 1.
  void Split(std::span<SortedName> group, size_t depth, int width) {
    const int bits = std::min(width, group.size() > 8192 ? 13 : group.size() > 256 ? 8 : 6);
    const auto digit = [&](const SortedName& each) { return each.key >> (width - bits) & ((size_t{1} << bits) - 1); };
    starts_.assign(size_t{1} << bits, 0);
    for (const SortedName& each : group) ++starts_[digit(each)];
    uint32_t sum = 0;
    for (uint32_t& start : starts_) {
      Push(group.subspan(sum, start), depth);
      sum += std::exchange(start, sum);
    }
    copy_.assign(group.begin(), group.end());
    for (const SortedName& each : copy_) group[starts_[digit(each)]++] = each;
  }

  std::span<const std::string_view> names_;
  std::vector<SortedName> sorted_;
  std::vector<SortedName> copy_;
  std::vector<uint32_t> starts_;
  std::vector<Group> groups_;
};

}  // namespace

std::vector<SortedName> SortNames(std::span<const std::string_view> names) { return NameSorter(names).Sort(); }

NameOrder NameOrder::Of(std::span<const std::string_view> by_number) {
  const std::vector<SortedName> sorted = SortNames(by_number);
  NameOrder order{std::vector<uint32_t>(by_number.size()), {}};
  order.names.reserve(by_number.size());
  for (const SortedName& each : sorted) {
    if (!each.repeats) order.names.push_back(by_number[each.number]);
    order.positions[each.number] = static_cast<uint32_t>(order.names.size() - 1);
  }
  return order;
}

}  // namespace headcount::internal
