#include "core/token_set.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/active_kernels.h"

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
  if (size * 2 <= slots_.size()) return;
  const std::vector<uint32_t> old =
      std::exchange(slots_, std::vector<uint32_t>(std::max(simd::kTokenGroup, std::bit_ceil(size * 2))));
  InRuns(old, [&](std::span<const uint32_t> run) {
    ActiveKernels().insert_tokens(run.data(), run.size(), slots_.data(), slots_.size());
  });
}

size_t TokenSet::Insert(std::span<const uint32_t> tokens, size_t limit) {
  constexpr size_t kMaxExpected = 256;  // Room is made for only so many tokens ahead, since they may be repeats.
  const simd::Kernels& kernels = ActiveKernels();
  size_t done = 0;
  while (done < tokens.size() && size_ < limit) {
    const size_t left = tokens.size() - done;
    // A small table grows fourfold, because moving its tokens once more costs more than the unused slots.
    if (slots_.empty() || size_ > slots_.size() / 2)
      Reserve(std::min(limit, std::max(size_ + std::min(left, kMaxExpected), size_ < 512 ? 2 * size_ : 0)));
    const size_t count = std::min({left, slots_.size() / 4 * 3 - size_, limit - size_});
    size_ += kernels.insert_tokens(&tokens[done], count, slots_.data(), slots_.size());
    done += count;
  }
  while (done < tokens.size() && Covers(tokens[done])) ++done;
  return done;
}

// Returns whether inserting the token would change nothing.
bool TokenSet::Covers(uint32_t token) const {
  if (slots_.empty()) return token == 0;
  size_t i = simd::HomeOfToken(token, slots_.size());
  while (slots_[i] != 0 && slots_[i] != token) i = (i + 1) & (slots_.size() - 1);
  return slots_[i] == token;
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
