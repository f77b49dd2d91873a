#include "core/token_set.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace headcount::internal {
namespace {

// Sorts by one byte at a time, lowest first. On random tokens, a comparison sort would mispredict half of its branches.
void RadixSort(std::vector<uint32_t>& tokens) {
  constexpr uint64_t kOnes = 0x0001000100010001;
  std::array<std::array<uint16_t, 256>, 4> places{};  // 16 bits can count up to kMaxTokens.
  for (const uint32_t token : tokens) {
    for (size_t byte = 0; byte < 4; ++byte) ++places[byte][token >> 8 * byte & 0xff];
  }
  std::vector<uint32_t> other(tokens.size());
  for (size_t byte = 0; byte < 4; ++byte) {
    // Turn the counts into start positions, four at a time. Multiplying by kOnes gives the running sums of four 16-bit
    // lanes: 3|1|4|2 becomes 3|4|8|10.
    uint64_t before = 0;
    for (size_t i = 0; i < 256; i += 4) {
      uint64_t counts = 0;
      std::memcpy(&counts, &places[byte][i], sizeof(counts));
      const uint64_t sums = counts * kOnes;
      counts = before + sums - counts;
      before += (sums >> 48) * kOnes;
      std::memcpy(&places[byte][i], &counts, sizeof(counts));
    }
    for (const uint32_t token : tokens) other[places[byte][token >> 8 * byte & 0xff]++] = token;
    tokens.swap(other);
  }
}

}  // namespace

void TokenSet::Reserve(size_t size) {
  constexpr size_t kMinSlots = 4;
  if (size * 2 <= slots_.size()) return;
  const std::vector<uint32_t> old =
      std::exchange(slots_, std::vector<uint32_t>(std::max(kMinSlots, std::bit_ceil(size * 2))));
  InRuns(old, [&](std::span<const uint32_t> run) {
    for (const uint32_t token : run) SlotFor(token) = token;
  });
}

bool TokenSet::GrowAndInsert(uint32_t token, size_t limit) {
  if (token == 0) return true;
  if (size_ >= limit) return false;
  // A small table grows fourfold, because an extra allocation costs more than the unused slots.
  Reserve(size_ < 128 ? std::clamp(4 * size_, size_ + 1, limit) : size_ + 1);
  SlotFor(token) = token;
  ++size_;
  return true;
}

std::vector<uint32_t> TokenSet::Sorted() const {
  std::vector<uint32_t> tokens;
  tokens.reserve(size_);
  InRuns(slots_, [&](std::span<const uint32_t> run) { tokens.insert(tokens.end(), run.begin(), run.end()); });
  if (size_ < 40) {
    std::ranges::sort(tokens);
  } else {
    RadixSort(tokens);
  }
  return tokens;
}

}  // namespace headcount::internal
