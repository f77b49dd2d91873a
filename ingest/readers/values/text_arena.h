// Holds text that a reader has rewritten, until the end of the chunk.
#pragma once

#include <memory_resource>
#include <string_view>

namespace headcount::readers {

class TextArena {
 public:
  // This many bytes past each piece of text are readable, which suits simdjson and EventBuilder::FillStreams().
  static constexpr size_t kPadding = 64;

  char* Allocate(size_t size) { return static_cast<char*>(memory_.allocate(size + kPadding, 1)); }

  // Returns a copy of the pieces, joined.
  template <class... Pieces>
  std::string_view Keep(const Pieces&... pieces) {
    char* const start = Allocate((std::string_view(pieces).size() + ...));
    char* end = start;
    ((end += std::string_view(pieces).copy(end, std::string_view::npos)), ...);
    return {start, end};
  }

  void Release() { memory_.release(); }

 private:
  std::pmr::monotonic_buffer_resource memory_;
};

}  // namespace headcount::readers
