// The layout of a page, and its one encoder and decoder.
//
// A page is 32-bit words: the number of bytes of entries, the number of its first dense sketch, the entries padded with
// zeros to a whole word, and then the tokens of all its sparse cells. An entry is these, with each number in LEB128:
//
//   shared, rest, then `rest` bytes   The name is the first `shared` bytes of the name before it, and then these bytes.
//   tokens, dense, nodes              Its numbers of tokens and dense sketches, and a bit for each node from 256 up.
//   size, then `size` bytes of cells  A cell is its slot in one byte, and its number of tokens, or 0 if it is dense.
//
// Tokens and dense sketches are in the order of the cells. An entry's nodes are dense, and follow its cells' sketches.
// In a run with frequency, the words of listed events take the place of tokens.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "core/runs/run.h"

namespace headcount::internal {

// One stream's cells in a page. It points into the page.
struct PageEntry {
  std::span<const uint8_t> cells;
  std::span<const uint32_t> tokens;
  uint32_t first_dense = 0;
  uint32_t dense_count = 0;  // Of its cells and its nodes together.
  uint32_t node_bits = 0;

  // The number of the sketch of a node from 256 up, which the entry must have.
  [[nodiscard]] uint32_t DenseOfNode(size_t node) const {
    return first_dense + dense_count - static_cast<uint32_t>(std::popcount(node_bits >> (node - kSlots)));
  }
  // Calls `visit(slot, tokens, dense)` for each cell. If `tokens` is empty, `dense` is the number of the cell's sketch.
  template <class Visit>
  void ForEachCell(const Visit& visit) const;
};

// Walks the entries of a page, which a PageEncoder made or CheckPage() has accepted.
class PageDecoder {
 public:
  PageDecoder() = default;
  explicit PageDecoder(const Page& page);

  // Moves to the first entry, and then to each next one. Returns false at the end. Throws InvalidSketch if the entry
  // runs past the end of the page.
  bool Next();
  [[nodiscard]] std::string_view name() const { return {name_.data(), name_size_}; }
  [[nodiscard]] const PageEntry& entry() const { return entry_; }
  // Whether the entries so far have used all the page's tokens.
  [[nodiscard]] bool used_all_tokens() const { return tokens_.empty(); }

 private:
  std::span<const uint8_t> rest_;
  std::span<const uint32_t> tokens_;
  std::vector<char> name_;
  size_t name_size_ = 0;
  PageEntry entry_;
};

class PageEncoder {
 public:
  // Adds a cell to the next entry. The slots rise. A dense cell has no tokens.
  void AddCell(size_t slot, std::span<const uint32_t> tokens);
  // Ends that entry. The names rise.
  void EndEntry(std::string_view name, uint32_t node_bits);
  // Returns the page, and starts another.
  Page Finish(uint32_t first_dense);

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] size_t bytes() const { return entries_.size() + tokens_.size() * sizeof(uint32_t); }
  [[nodiscard]] const std::string& last_name() const { return last_name_; }

 private:
  std::string entries_;
  std::vector<uint32_t> tokens_;
  std::string last_name_;
  // These describe the entry that is not ended yet.
  std::string cells_;
  size_t first_token_ = 0;
  uint32_t dense_ = 0;
};

// Throws InvalidSketch unless `page` is safe to read as page `number` of a run: every count is in bounds, names and
// slots rise and agree with the index, and every token has a valid rank. It does not look for a repeated token.
void CheckPage(const Page& page, size_t number, const RunHeader& header, const RunIndex& index, int precision);

// Takes a LEB128 number off the front of `bytes`. Throws InvalidSketch if it is cut short or has over 32 bits.
uint32_t TakeLongVarint(std::span<const uint8_t>& bytes);
inline uint32_t TakeVarint(std::span<const uint8_t>& bytes) {
  if (bytes.empty() || bytes.front() >= 0x80) [[unlikely]] {
    return TakeLongVarint(bytes);
  }
  const uint8_t value = bytes.front();
  bytes = bytes.subspan(1);
  return value;
}

inline void AppendVarint(std::string& bytes, size_t value) {
  for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
  bytes += static_cast<char>(value);
}

template <class Visit>
void PageEntry::ForEachCell(const Visit& visit) const {
  const uint32_t* token = tokens.data();
  uint32_t dense = first_dense;
  for (std::span<const uint8_t> rest = cells; !rest.empty();) {
    const size_t slot = rest.front();
    rest = rest.subspan(1);
    const uint32_t count = TakeVarint(rest);
    visit(slot, std::span(token, count), dense);
    token += count;
    dense += count == 0 ? 1 : 0;
  }
}

}  // namespace headcount::internal
