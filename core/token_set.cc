#include "token_set.h"

#include <algorithm>
#include <utility>

namespace headcount::internal {

void TokenSet::Reserve(size_t size) {
  constexpr size_t kFewestSlots = 4;
  if (size * 2 <= slots_.size()) return;
  const std::vector<uint32_t> old =
      std::exchange(slots_, std::vector<uint32_t>(std::max(kFewestSlots, std::bit_ceil(size * 2))));
  for (const uint32_t token : old) {
    if (token != 0) SlotFor(token) = token;
  }
}

bool TokenSet::GrowAndInsert(uint32_t token, size_t limit) {
  if (size_ >= limit) return false;
  Reserve(size_ + 1);
  SlotFor(token) = token;
  ++size_;
  return true;
}

std::vector<uint32_t> TokenSet::Sorted() const {
  std::vector<uint32_t> tokens;
  tokens.reserve(size_);
  for (const uint32_t token : slots_) {
    if (token != 0) tokens.push_back(token);
  }
  std::sort(tokens.begin(), tokens.end());
  return tokens;
}

}  // namespace headcount::internal
