#include "ingest/readers/formats/access_log.h"

#include <algorithm>
#include <array>

#include "ingest/readers/formats/access_layout.h"
#include "ingest/readers/formats/server_messages.h"

namespace headcount::readers {
namespace {

constexpr size_t kNotFound = std::string_view::npos;

class AccessParser final : public LogParser {
 public:
  explicit AccessParser(std::span<const std::string_view> lines = {}) : layout_(FindAccessLayout(lines)) {
    Offer({kClient, kUser, kTime, kMethod, kPath, kStatus, kReferer, kAgent, kUrl, kBytes, kHost, kForwarded});
    if_unreadable = Finding::kNotLogLine;
  }

  LineKind Read(std::string_view text, LogLine& line) const override {
    AccessParts parts;
    if (!SplitAtTime(text, parts) || !ReadWho(parts.who, line)) return LineKind::kUnreadable;
    line[kTime] = parts.time;
    if ((line.wanted & ~(1U << kClient | 1U << kUser | 1U << kTime)) == 0) return LineKind::kRequest;

    LineCursor cursor(parts.rest);
    LineCursor request(cursor.Quoted());
    line[kMethod] = request.Word();
    line[kUrl] = request.rest().substr(0, request.rest().rfind(" HTTP/"));
    line[kPath] = line[kUrl].substr(0, line[kUrl].find('?'));
    line[kStatus] = cursor.QuotedOrWord();
    if (!AllDigits(line[kStatus]) && line[kStatus] != "-") return LineKind::kUnreadable;
    line[kBytes] = cursor.QuotedOrWord();
    if ((line.wanted & (1U << kReferer | 1U << kAgent | 1U << kForwarded)) == 0) return LineKind::kRequest;

    LineCursor trailers = cursor;
    line[kReferer] = cursor.Quoted();
    line[kAgent] = cursor.Quoted();
    if ((line.wanted >> kForwarded & 1) == 0) return LineKind::kRequest;

    if (layout_.forwarded_place) {
      for (size_t place = 0; place < *layout_.forwarded_place; ++place) TakeTrailer(trailers);
      if (const std::string_view list = TakeTrailer(trailers); IsAddressList(list)) line[kForwarded] = list;
    } else if (const std::string_view list = TakeForwarded(cursor); !list.empty()) {
      line[kForwarded] = list;
    }
    return LineKind::kRequest;
  }

 private:
  bool ReadWho(std::string_view who, LogLine& line) const {
    LineCursor cursor(who);
    std::string_view clients = cursor.QuotedOrWord();
    if (cursor.done()) return false;
    // A forwarded-for list in the first place is a dash if the request came directly.
    if ((!cursor.rest().starts_with("- ") && cursor.rest() != "-") || clients == "-") {
      const Leaders leaders = FindLeaders(who);
      const std::string_view list = layout_.ClientsAmong(leaders);
      if (!leaders.after.empty() || (!leaders.first_list.empty() && !IsAddressList(clients) &&
                                     list.data() + list.size() == who.data() + who.size())) {
        clients = list;
        ReadOtherLeaders(leaders, line);
        cursor = LineCursor(leaders.after);
      }
    }
    if (cursor.rest() != "-") cursor.Word();
    if (cursor.At('[')) line[kForwarded] = cursor.Between('[', ']');
    while (cursor.rest().starts_with("- ")) cursor.Word();
    line[kUser] = cursor.rest() == "\"\"" ? std::string_view() : cursor.rest();
    // Nearly every client is a plain IPv4 address or a host's name.
    line[kClient] = clients;
    return std::ranges::none_of(clients, [](char c) { return c == ':' || c == ','; }) || CleanClient(clients, line);
  }

  void ReadOtherLeaders(const Leaders& leaders, LogLine& line) const {
    using enum AccessLayout::Order;
    const bool pair = leaders.first_list.data() != leaders.last_list.data();
    if (layout_.order == kServerThenClient) {
      line[kHost] = WithoutPort(leaders.first_list == leaders.last_word ? leaders.host : leaders.first_list);
    } else if (layout_.order == kClientThenHost && pair) {
      line[kHost] = WithoutPort(leaders.last_list);
    } else if (!leaders.first_list.empty()) {
      line[kHost] = WithoutPort(leaders.host);
      if (pair && !HasPort(leaders.first_list)) line[kForwarded] = layout_.ClientsAmong(leaders);
    }
    if (!leaders.aside.empty() && IsAddressList(leaders.aside))
      line[kForwarded] = layout_.aside_is_proxy ? leaders.first_list : leaders.aside;
  }

  bool CleanClient(std::string_view clients, LogLine& line) const {
    // grep puts the file's name and a colon in front.
    for (size_t colon = 0, tries = 0;
         ++tries < 100 && (colon = clients.find(':')) != kNotFound && !IsAddress(FirstOfList(clients));)
      clients.remove_prefix(colon + 1);
    std::string_view client = clients.substr(0, clients.find(','));
    if (client.size() != clients.size()) {
      // If it is no list of addresses, the comma separates the cells of a CSV row.
      if (!IsAddressList(clients)) return false;
      line[kForwarded] = clients;
    }
    line[kClient] = layout_.always_port ? WithoutPort(client) : WithoutPortIfCertain(client);
    return true;
  }

  AccessLayout layout_;
};

}  // namespace

// A quarter of the lines is enough, because a log may start in the middle of a line or hold lines of another kind.
bool LooksLikeAccessLog(std::string_view sample) {
  const AccessParser parser;
  std::array<std::string_view, kFirstOwnField> values;
  TextArena arena;
  LogLine line{values, arena, 1U << kClient};
  TimeParser times({}, {});
  const std::vector<std::string_view> lines = FirstLines(sample, SIZE_MAX);
  const auto matches = static_cast<size_t>(std::ranges::count_if(lines, [&](std::string_view text) {
    if (parser.Read(text, line) != LineKind::kRequest) return false;
    // A log line that is embedded in a table's cell or in a JSON string does not count.
    const std::string_view who = text.substr(0, text.find(" ["));
    return who.find_first_of("{\t;") == kNotFound && line[kClient].find_first_of("\"|") == kNotFound &&
           (!text.starts_with('"') || std::ranges::count(who, '"') == 2) &&
           times.Parse(line[kTime]).status == ParsedTime::Status::kGood;
  }));
  if (matches == 0) return lines.empty();
  return matches * 4 + static_cast<size_t>(std::ranges::count_if(lines, IsServerMessage)) >= lines.size();
}

std::shared_ptr<const LogParser> MakeAccessParser(std::span<const std::string_view> lines) {
  return std::make_shared<AccessParser>(lines);
}

std::string DoubtAboutAccessLog(const LogParser& parser, std::span<const std::string_view> lines) {
  std::array<std::string_view, kFirstOwnField> values;
  TextArena arena;
  LogLine line{values, arena, 1U << kClient};
  std::vector<std::string_view> clients;
  for (const std::string_view text : lines) {
    if (parser.Read(text, line) == LineKind::kRequest) clients.push_back(line[kClient]);
  }
  // Other logs have the same shape, with the name of a bucket or a site where the client would be.
  if (clients.size() > 2 && std::ranges::count(clients, clients[0]) == std::ssize(clients) && !IsAddress(clients[0])) {
    return "the client in its first lines is always " + Excerpt(clients[0]) +
           "; if it is another kind of log, describe its lines with --log-format";
  }
  if (parser.CountReadable(lines) * 2 >= clients.size()) return {};
  return "its lines only begin like those of an access log, and " + Excerpt(clients[0]) +
         " was taken for the first client; describe the lines with --log-format";
}

}  // namespace headcount::readers
