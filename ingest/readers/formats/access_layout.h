// Finds the parts of an access log's lines, and works out from the first lines what each part means.
#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/values/addresses.h"
#include "util/text.h"

namespace headcount::readers {

// The parts of a line round its time.
struct AccessParts {
  std::string_view who;
  std::string_view time;
  std::string_view rest;  // It starts with the first quote after the time.
};

// Returns false if the line is not of an access log.
[[gnu::always_inline]] inline bool SplitAtTime(std::string_view line, AccessParts& parts) {
  for (size_t open = line.find('[', 1); open != std::string_view::npos; open = line.find('[', open + 1)) {
    if (line[open - 1] != ' ' || open + 1 == line.size() || !IsDigit(line[open + 1])) continue;
    const size_t close = line.find(']', open);
    if (close == std::string_view::npos) return false;
    parts.time = line.substr(open + 1, close - open - 1);
    // An IPv6 client may be in brackets, and so was the forwarded-for list of ingress-nginx.
    if (parts.time.size() > 2 && parts.time[2] != '/' && IsAddressList(parts.time)) {
      open = close;
      continue;
    }
    const size_t quote = line.substr(close).starts_with("] \"") ? close + 2 : line.find('"', close);
    parts.who = Trim(line.substr(0, open));
    parts.rest = line.substr(std::min(quote, line.size()));
    return quote != std::string_view::npos;
  }
  return false;
}

// The words before the ident's "-". They may be a virtual host, ports, addresses, and a prefix from grep or syslog.
struct Leaders {
  std::string_view first_list;  // A list is one address, or several with commas between them.
  std::string_view last_list;
  std::string_view last_word;
  std::string_view host;   // This is the word before the first list, or else an earlier list with a port.
  std::string_view aside;  // This is in parentheses or quotes after another word.
  std::string_view after;
  bool starts_with_dash = false;
};

Leaders FindLeaders(std::string_view who);

// Takes one of the values after the number of bytes, without its quotes and any key= in front.
std::string_view TakeTrailer(LineCursor& cursor);

// Takes the values after the agent, and returns the forwarded-for list if its own form shows which one that is.
std::string_view TakeForwarded(LineCursor& cursor);

// What one line cannot settle.
struct AccessLayout {
  // Says what the leaders are, on a line that has two addresses or an address and then a name.
  enum class Order : uint8_t {
    kClientLast,       // The last address is the client.
    kForwardedFirst,   // %{X-Forwarded-For}i %h
    kClientThenHost,   // %h %V
    kServerThenClient  // %A:%p %h, where clients may have names.
  };

  Order order = Order::kClientLast;
  bool always_port = false;
  bool aside_is_proxy = false;            // %{X-Forwarded-For}i (%h)
  std::optional<size_t> forwarded_place;  // This many trailers come before a list that TakeForwarded() would miss.

  [[nodiscard]] std::string_view ClientsAmong(const Leaders& leaders) const {
    if (leaders.first_list.empty() || order == Order::kServerThenClient) return leaders.last_word;
    return order == Order::kClientLast ? leaders.last_list : leaders.first_list;
  }
};

AccessLayout FindAccessLayout(std::span<const std::string_view> lines);

}  // namespace headcount::readers
