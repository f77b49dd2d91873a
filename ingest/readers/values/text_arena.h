// Holds text that a reader has rewritten, until it is released all at once.
#pragma once

#include <algorithm>
#include <memory>
#include <string_view>
#include <vector>

namespace headcount::readers {

class TextArena {
 public:
  // This many bytes past each piece of text are readable, which suits simdjson and a Dictionary.
  static constexpr size_t kPadding = 64;

  char* Allocate(size_t size) {
    if (size >= room_) [[unlikely]] {
      AddPage(size);
    }
    room_ -= size;
    return (next_ += size) - size;
  }

  // Returns a copy of the pieces, joined.
  template <class... Pieces>
  std::string_view Keep(const Pieces&... pieces) {
    char* const start = Allocate((std::string_view(pieces).size() + ...));
    char* end = start;
    ((end += std::string_view(pieces).copy(end, std::string_view::npos)), ...);
    return {start, end};
  }

  // Keeps the last page, which is the largest, so that a steady load allocates nothing.
  void Release() {
    if (pages_.empty()) return;
    pages_.erase(pages_.begin(), pages_.end() - 1);
    next_ = pages_.back().get();
    bytes_ = room_ = page_bytes_;
  }
  [[nodiscard]] size_t bytes() const { return bytes_ - room_; }

 private:
  [[gnu::noinline]] void AddPage(size_t size) {
    const size_t page_bytes = std::max({size + 1, 2 * page_bytes_, size_t{1024}});
    next_ = pages_.emplace_back(new char[page_bytes + kPadding]).get();
    bytes_ += room_ = page_bytes_ = page_bytes;
  }

  std::vector<std::unique_ptr<char[]>> pages_;  // NOLINT(modernize-avoid-c-arrays): a vector would write zeros first.
  char* next_ = nullptr;
  size_t room_ = 0;
  size_t page_bytes_ = 0;
  size_t bytes_ = 0;
};

}  // namespace headcount::readers
