#include "core/runs/page.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace headcount::internal {
namespace {

constexpr size_t kPageHeaderWords = 2;

void RequireInPage(bool valid, const char* otherwise) {
  if (!valid) [[unlikely]] {
    throw InvalidSketch(otherwise);
  }
}

template <class T>
std::span<const T> TakeFromPage(std::span<const T>& rest, size_t size) {
  RequireInPage(size <= rest.size(), "an entry runs past the end of its page");
  return std::exchange(rest, rest.subspan(size)).first(size);
}

size_t WordsFor(size_t bytes) { return (bytes + sizeof(uint32_t) - 1) / sizeof(uint32_t); }

void CheckEntry(const PageEntry& entry, const SlotSet& allowed, size_t sparse_limit, bool has_frequency) {
  size_t next_slot = 0;
  uint64_t tokens = 0;
  auto dense = static_cast<uint64_t>(std::popcount(entry.node_bits));
  for (std::span<const uint8_t> rest = entry.cells; !rest.empty();) {
    const size_t slot = TakeFromPage(rest, 1).front();
    const uint32_t count = TakeVarint(rest);
    RequireInPage(slot >= next_slot && allowed.Contains(slot), "a cell is in the wrong slot");
    RequireInPage(count <= sparse_limit, "a sparse cell has too many tokens");
    RequireInPage(!has_frequency || count % kWordsPerEvent == 0, "a cell ends in the middle of an event");
    next_slot = slot + 1;
    tokens += count;
    dense += count == 0 ? 1 : 0;
  }
  RequireInPage(next_slot > 0, "an entry has no cells");
  RequireInPage(entry.node_bits >> (kNodes - kSlots) == 0, "an entry has a node that does not exist");
  RequireInPage(tokens == entry.tokens.size() && dense == entry.dense_count,
                "an entry's cells do not add up to its counts");
}

}  // namespace

uint32_t TakeLongVarint(std::span<const uint8_t>& bytes) {
  uint64_t value = 0;
  for (int shift = 0; shift < 32; shift += 7) {
    const uint8_t byte = TakeFromPage(bytes, 1).front();
    value |= uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80 && value <= UINT32_MAX) return static_cast<uint32_t>(value);
  }
  throw InvalidSketch("a number has over 32 bits");
}

PageDecoder::PageDecoder(const Page& page) {
  RequireInPage(page.size() >= kPageHeaderWords && WordsFor(page[0]) <= page.size() - kPageHeaderWords,
                "a page is cut short");
  rest_ = {reinterpret_cast<const uint8_t*>(page.data() + kPageHeaderWords), page[0]};
  tokens_ = std::span(page).subspan(kPageHeaderWords + WordsFor(page[0]));
  entry_.first_dense = page[1];
}

bool PageDecoder::Next() {
  if (rest_.empty()) return false;
  const size_t shared = TakeVarint(rest_);
  RequireInPage(shared <= name_size_, "a name shares more bytes than the one before it has");
  const std::span<const uint8_t> suffix = TakeFromPage(rest_, TakeVarint(rest_));
  name_size_ = shared + suffix.size();
  if (name_size_ > name_.size()) name_.resize(2 * name_size_);
  for (size_t i = 0; i < suffix.size(); ++i) name_[shared + i] = static_cast<char>(suffix[i]);
  entry_.tokens = TakeFromPage(tokens_, TakeVarint(rest_));
  entry_.first_dense += std::exchange(entry_.dense_count, TakeVarint(rest_));
  entry_.node_bits = TakeVarint(rest_);
  entry_.cells = TakeFromPage(rest_, TakeVarint(rest_));
  return true;
}

void PageEncoder::AddCell(size_t slot, std::span<const uint32_t> tokens) {
  cells_ += static_cast<char>(slot);
  AppendVarint(cells_, tokens.size());
  if (tokens.size() == 1) {
    tokens_.push_back(tokens.front());
  } else {
    tokens_.insert(tokens_.end(), tokens.begin(), tokens.end());
  }
  dense_ += tokens.empty() ? 1U : 0U;
}

void PageEncoder::EndEntry(std::string_view name, uint32_t node_bits) {
  const auto shared = empty() ? 0 : static_cast<size_t>(std::ranges::mismatch(name, last_name_).in1 - name.begin());
  AppendVarint(entries_, shared);
  AppendVarint(entries_, name.size() - shared);
  entries_ += name.substr(shared);
  AppendVarint(entries_, tokens_.size() - first_token_);
  AppendVarint(entries_, dense_ + static_cast<size_t>(std::popcount(node_bits)));
  AppendVarint(entries_, node_bits);
  AppendVarint(entries_, cells_.size());
  entries_ += cells_;
  last_name_ = name;
  cells_.clear();
  first_token_ = tokens_.size();
  dense_ = 0;
}

Page PageEncoder::Finish(uint32_t first_dense) {
  Page page;
  page.reserve(kPageHeaderWords + WordsFor(entries_.size()) + tokens_.size());
  page.resize(kPageHeaderWords + WordsFor(entries_.size()));
  page[0] = static_cast<uint32_t>(entries_.size());
  page[1] = first_dense;
  std::memcpy(page.data() + kPageHeaderWords, entries_.data(), entries_.size());
  page.insert(page.end(), tokens_.begin(), tokens_.end());
  entries_.clear();
  tokens_.clear();
  first_token_ = 0;
  return page;
}

void CheckPage(const Page& page, size_t number, const RunHeader& header, const RunIndex& index, int precision) {
  const RunIndex::PageInfo& info = index.pages[number];
  RequireInPage(info.first_slot <= info.last_slot, "a page's slots run backwards");
  const SlotSet allowed = header.slots & SlotSet::Between(info.first_slot, info.last_slot);
  PageDecoder decoder(page);
  RequireInPage(decoder.Next() && decoder.name() == info.first_name,
                "a page does not start with the name in the index");
  const size_t sparse_limit =
      header.has_frequency ? kMaxListedEvents * kWordsPerEvent : SketchBody(precision).sparse_limit();
  std::string previous;
  for (bool more = true; more;) {
    const PageEntry& entry = decoder.entry();
    CheckEntry(entry, allowed, sparse_limit, header.has_frequency);
    RequireInPage(uint64_t{entry.first_dense} + entry.dense_count <= index.dense_count,
                  "an entry names a sketch that does not exist");
    previous = decoder.name();
    more = decoder.Next();
    if (more || number + 1 < index.pages.size()) {
      RequireInPage(previous < (more ? decoder.name() : index.pages[number + 1].first_name),
                    "its names are not in rising order");
    }
  }
  RequireInPage(decoder.used_all_tokens(), "a page has tokens that belong to no cell");
  if (!header.has_frequency) SketchBody::CheckTokens(std::span(page).subspan(kPageHeaderWords + WordsFor(page[0])));
}

}  // namespace headcount::internal
