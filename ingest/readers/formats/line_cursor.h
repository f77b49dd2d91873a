// Takes the words and quoted values of a log line from left to right.
#pragma once

#include <algorithm>
#include <string_view>

namespace headcount::readers {

// Returns the position of the first quote at or after `from` that no backslash escapes, or npos.
inline size_t FindBareQuote(std::string_view text, size_t from) {
  for (size_t at = text.find('"', from); at != std::string_view::npos; at = text.find('"', at + 1)) {
    size_t run = 0;
    while (at - run > from && text[at - run - 1] == '\\') ++run;
    if (run % 2 == 0) return at;
  }
  return std::string_view::npos;
}

// Each function also consumes the spaces after what it takes, and returns an empty view at the end of the line.
class LineCursor {
 public:
  explicit LineCursor(std::string_view line) : rest_(line) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }
  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] bool At(char c) const { return rest_.starts_with(c); }

  [[gnu::always_inline]] std::string_view Word() {
    // Many words are a dash or a digit, for which a call of memchr would cost more than it saves.
    const size_t size = rest_.size() > 1 && rest_[1] == ' ' ? 1 : rest_.find(' ');
    return Take(0, size);
  }
  void SkipWords(int count) {
    while (count-- > 0) Word();
  }

  // Takes a value in quotes, if one is next. Escapes stay as the server wrote them. Some servers escape nothing, so a
  // quote ends the value only before a space. A line that was cut short may lack the closing quote.
  std::string_view Quoted() {
    if (!At('"')) return {};
    size_t close = FindBareQuote(rest_, 1);
    while (close < rest_.size() - 1 && rest_[close + 1] != ' ') close = FindBareQuote(rest_, close + 1);
    return Take(1, close);
  }
  std::string_view QuotedOrWord() { return At('"') ? Quoted() : Word(); }

  // Takes a value between two brackets, if one is next.
  std::string_view Between(char open, char close) {
    const size_t end = At(open) ? rest_.find(close) : std::string_view::npos;
    return end == std::string_view::npos ? std::string_view() : Take(1, end);
  }

 private:
  [[gnu::always_inline]] std::string_view Take(size_t start, size_t end) {
    end = std::min(end, rest_.size());
    const std::string_view value(rest_.data() + start, end - start);
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
    while (At(' ')) rest_.remove_prefix(1);
    return value;
  }

  std::string_view rest_;
};

}  // namespace headcount::readers
