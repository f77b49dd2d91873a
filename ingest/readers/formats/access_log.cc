#include "ingest/readers/formats/access_log.h"

#include <algorithm>
#include <array>
#include <set>

#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {
namespace {

constexpr size_t kNotFound = std::string_view::npos;

// The parts of a line round its time.
struct AccessParts {
  std::string_view who;
  std::string_view time;
  std::string_view rest;  // It starts with the first quote after the time.
};

// Returns false if the line is not of an access log.
bool SplitAtTime(std::string_view line, AccessParts& parts) {
  for (size_t open = line.find('[', 1); open != kNotFound; open = line.find('[', open + 1)) {
    if (line[open - 1] != ' ' || open + 1 == line.size() || !IsDigit(line[open + 1])) continue;
    const size_t close = line.find(']', open);
    if (close == kNotFound) return false;
    parts.time = line.substr(open + 1, close - open - 1);
    // An IPv6 client may be in brackets, and so was the forwarded-for list of ingress-nginx.
    if (parts.time.size() > 2 && parts.time[2] != '/' && IsAddressList(parts.time)) {
      open = close;
      continue;
    }
    const size_t quote = line.substr(close).starts_with("] \"") ? close + 2 : line.find('"', close);
    parts.who = Trim(line.substr(0, open));
    parts.rest = line.substr(std::min(quote, line.size()));
    return quote != kNotFound;
  }
  return false;
}

// The words before the ident's "-". They may be a virtual host, ports, addresses, and a prefix from grep or syslog.
struct Leaders {
  std::string_view first_list;  // A list is one address, or several with commas between them.
  std::string_view last_list;
  std::string_view last_word;
  std::string_view host;  // This is the word before the first list, or else an earlier list with a port.
  std::string_view after;
};

std::string_view TakeWordOrList(LineCursor& cursor) {
  const std::string_view first = cursor.Word();
  std::string_view last = first;
  if (first.ends_with(',') && (IsAddressList(first) || first == "unknown,")) {
    while (last.ends_with(',') && !cursor.done()) last = cursor.Word();
  }
  return {first.data(), last.data() + last.size()};
}

Leaders FindLeaders(std::string_view who) {
  Leaders leaders;
  LineCursor cursor(who);
  do {
    const std::string_view word = TakeWordOrList(cursor);
    if (IsAddressList(word)) {
      if (leaders.first_list.empty()) leaders.first_list = word;
      if (HasPort(leaders.last_list) && leaders.host.empty()) leaders.host = leaders.last_list;
      leaders.last_list = word;
    } else if (!AllDigits(word) && word != "-" && !word.ends_with(':') && word != "|") {
      if (leaders.first_list.empty() || leaders.host.empty()) leaders.host = word;
    }
    leaders.last_word = word;
  } while (!cursor.done() && !cursor.rest().starts_with("- ") && cursor.rest() != "-");
  leaders.after = cursor.rest();
  return leaders;
}

class AccessParser final : public LogParser {
 public:
  explicit AccessParser(std::span<const std::string_view> lines = {}) {
    Offer({kClient, kUser, kTime, kMethod, kPath, kStatus, kReferer, kAgent, kUrl, kBytes, kHost, kForwarded});
    if_unreadable = Finding::kNotLogLine;
    // Of two addresses, the one that varies less is the server or its load balancer.
    std::array<std::set<std::string_view>, 2> seen;
    size_t pairs = 0;
    size_t with_port = 0;
    size_t without_port = 0;
    bool first_is_list = false;
    for (const std::string_view line : lines) {
      AccessParts parts;
      if (!SplitAtTime(line, parts)) continue;
      const Leaders leaders = FindLeaders(parts.who);
      if (HasPort(leaders.last_list)) ++with_port;
      if (IsAddress(leaders.last_list) && leaders.last_list.find(':') == kNotFound) ++without_port;
      if (leaders.first_list.data() == leaders.last_list.data()) continue;
      ++pairs;
      first_is_list = first_is_list || leaders.first_list.find(',') != kNotFound;
      seen[0].insert(WithoutPortIfCertain(FirstOfList(leaders.first_list)));
      seen[1].insert(WithoutPortIfCertain(FirstOfList(leaders.last_list)));
    }
    client_is_first_ = first_is_list || (pairs * 2 >= lines.size() && seen[0].size() > seen[1].size());
    always_port_ = with_port > 0 && without_port == 0;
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

    line[kReferer] = cursor.Quoted();
    line[kAgent] = cursor.Quoted();
    // An address without quotes, or with a port in a later place, is more likely an upstream server.
    for (bool first = true; (line.wanted >> kForwarded & 1) != 0 && !cursor.done(); first = false) {
      const bool quoted = cursor.At('"');
      const std::string_view value = cursor.QuotedOrWord();
      if (quoted && first && value == "-") break;
      if (!quoted || !IsAddressList(value) || (!first && HasPort(FirstOfList(value)))) continue;
      line[kForwarded] = value;
      break;
    }
    return LineKind::kRequest;
  }

 private:
  bool ReadWho(std::string_view who, LogLine& line) const {
    LineCursor cursor(who);
    std::string_view clients = cursor.Word();
    if (cursor.done()) return false;
    // A forwarded-for list in the first place is a dash if the request came directly.
    if ((!cursor.rest().starts_with("- ") && cursor.rest() != "-") || clients == "-") {
      const Leaders leaders = FindLeaders(who);
      const std::string_view list = client_is_first_ ? leaders.first_list : leaders.last_list;
      if (!leaders.after.empty() ||
          (!list.empty() && !IsAddressList(clients) && list.data() + list.size() == who.data() + who.size())) {
        clients = list.empty() ? leaders.last_word : list;
        line[kHost] = list.empty() ? std::string_view() : WithoutPort(leaders.host);
        if (leaders.first_list.data() != leaders.last_list.data() && !HasPort(leaders.first_list))
          line[kForwarded] = list;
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
    line[kClient] = always_port_ ? WithoutPort(client) : WithoutPortIfCertain(client);
    return true;
  }

  bool client_is_first_ = false;
  bool always_port_ = false;
};

}  // namespace

// A quarter of the lines is enough, because a log may start in the middle of a line or hold lines of another kind.
bool LooksLikeAccessLog(std::string_view sample, bool lenient) {
  const AccessParser parser;
  std::array<std::string_view, kFirstOwnField> values;
  TextArena arena;
  LogLine line{values, arena, 1U << kClient};
  TimeParser times({}, {});
  const std::vector<std::string_view> lines = FirstLines(sample, SIZE_MAX);
  const auto matches = static_cast<size_t>(std::ranges::count_if(lines, [&](std::string_view text) {
    // A log line that is embedded in a table's cell or in a JSON string does not count.
    return parser.Read(text, line) == LineKind::kRequest &&
           text.substr(0, text.find(" [")).find_first_of("{\t;") == kNotFound &&
           line[kClient].find_first_of("\"|") == kNotFound && !text.starts_with('"') &&
           times.Parse(line[kTime]).status == ParsedTime::Status::kGood;
  }));
  return matches * 4 >= lines.size() || (lenient && matches > 0);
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
