// Reads Apache and nginx access logs, in the common and combined formats:
//
//   client ident user [time] "method path protocol" status bytes "referer" "agent"
#include <algorithm>
#include <array>

#include "ingest/readers/formats/fields.h"
#include "ingest/readers/formats/format.h"
#include "ingest/readers/values/id_text.h"

namespace headcount::readers {
namespace {

enum AccessField : uint8_t { kClient, kUser, kTime, kMethod, kPath, kStatus, kReferer, kAgent, kAccessFields };
using AccessLine = std::array<std::string_view, kAccessFields>;

constexpr size_t kNotFound = std::string_view::npos;

std::string_view TakeWord(std::string_view& text) {
  const std::string_view word(text.begin(), std::find(text.begin(), text.end(), ' '));
  text.remove_prefix(word.size());
  while (text.starts_with(' ')) text.remove_prefix(1);
  return word;
}

// Takes a quoted field off the front of `text`. A line that was cut short may lack the closing quote. Escapes stay as
// the server wrote them.
std::string_view TakeQuoted(std::string_view& text) {
  if (!text.starts_with('"')) return {};
  size_t close = text.find('"', 1);
  while (close != kNotFound && (close - text.find_last_not_of('\\', close - 1)) % 2 == 0)
    close = text.find('"', close + 1);
  const std::string_view value = text.substr(1, close == kNotFound ? kNotFound : close - 1);
  text = close == kNotFound ? std::string_view() : Trim(text.substr(close + 1));
  return value;
}

bool IsAddress(std::string_view word) { return ParseIp(word.substr(0, word.find(','))).has_value(); }

// Takes "client ident" off the front of `who`. A virtual host, or a prefix from grep, syslog or a container runtime,
// may come before them. The client is then the last address before the ident's "-".
std::string_view TakeClient(std::string_view& who) {
  std::string_view client = TakeWord(who);
  if (!who.starts_with("- ") && who != "-") {
    std::string_view rest = who;
    std::string_view chosen = client;
    // X-Forwarded-For lists the client and then its proxies.
    for (std::string_view word = client; !rest.empty() && !rest.starts_with("- ") && rest != "-";) {
      const bool listed = word.ends_with(',') && IsAddress(word);
      word = TakeWord(rest);
      if (!listed && (IsAddress(word) || !IsAddress(chosen))) chosen = word;
    }
    if (!rest.empty()) {
      client = chosen;
      who = rest;
    }
  }
  if (who != "-") TakeWord(who);
  for (size_t colon = 0; (colon = client.find(':')) != kNotFound && !IsAddress(client);)
    client.remove_prefix(colon + 1);
  return client;
}

// Reads the fields of `line` up to and including the field `last`. Returns false if it is not an access log line.
bool ReadLine(std::string_view line, size_t last, AccessLine& fields) {
  size_t open = line.find('[', 1);
  while (open != kNotFound && (line[open - 1] != ' ' || open + 1 == line.size() || !IsDigit(line[open + 1])))
    open = line.find('[', open + 1);
  const size_t close = open == kNotFound ? kNotFound : line.find(']', open);
  const size_t quote = close == kNotFound ? kNotFound : line.find('"', close);
  if (quote == kNotFound) return false;
  fields[kTime] = line.substr(open + 1, close - open - 1);

  std::string_view who = Trim(line.substr(0, open));
  if (who.find(' ') == kNotFound) return false;
  const std::string_view clients = TakeClient(who);
  fields[kClient] = clients.substr(0, clients.find(','));
  // The comma separates the cells of a CSV row, not a list of addresses.
  if (fields[kClient].size() != clients.size() && !IsAddress(clients)) return false;
  fields[kUser] = who == "\"\"" ? std::string_view() : who;
  if (last <= kTime) return true;

  line.remove_prefix(quote);
  std::string_view request = TakeQuoted(line);
  fields[kMethod] = TakeWord(request);
  if (const size_t protocol = request.rfind(" HTTP/"); protocol != kNotFound) request = request.substr(0, protocol);
  fields[kPath] = request.substr(0, request.find('?'));
  fields[kStatus] = line.starts_with('"') ? TakeQuoted(line) : TakeWord(line);
  if (!AllDigits(fields[kStatus]) && fields[kStatus] != "-") return false;
  if (last <= kStatus) return true;

  TakeWord(line);
  fields[kReferer] = TakeQuoted(line);
  fields[kAgent] = TakeQuoted(line);
  return true;
}

class AccessFormat final : public Format {
 public:
  AccessFormat(const InputOptions& options, DefaultFields defaults) : fields_(WantedFields(options, defaults)) {
    const std::array<std::string, kAccessFields> names = {"client", "user",   "time",    "method",
                                                          "path",   "status", "referer", "agent"};
    if (options.lenient) DropMissingStreamFields(names, fields_, warnings);
    ResolveColumns(names, fields_);
    has_time = true;
    for (const WantedField& field : fields_) last_ = std::max(last_, field.column);
  }

  void Parse(std::string_view text, std::string_view /*state*/, EventBuilder& events) const override {
    Row row;
    AccessLine values;
    ForEachLine(text, events, [&](std::string_view line) {
      if (!ReadLine(line, last_, values)) return events.Note(Finding::kNotLogLine, line);
      for (const WantedField& field : fields_) row.fields[field.slot] = values[field.column];
      events.Add(row);
    });
  }

 private:
  std::vector<WantedField> fields_;
  size_t last_ = 0;
};

bool IsAccessLogLine(std::string_view line) {
  AccessLine fields;
  // A log line that is embedded in a table's cell or in a JSON string does not count.
  return ReadLine(Trim(line), kTime, fields) && line.substr(0, line.find(" [")).find_first_of("{\t;") == kNotFound &&
         fields[kClient].find_first_of("\"|") == kNotFound && !line.starts_with('"') &&
         TimeParser({}, {}).Parse(fields[kTime]).status == ParsedTime::Status::kGood;
}

}  // namespace

// A quarter of the lines is enough, because a log may start in the middle of a line or hold lines of another kind.
bool LooksLikeAccessLog(std::string_view sample, bool lenient) {
  size_t lines = 0;
  size_t matches = 0;
  while (!sample.empty()) {
    const std::string_view line = Trim(TakeLine(sample));
    if (line.empty()) continue;
    ++lines;
    if (IsAccessLogLine(line)) ++matches;
  }
  return matches * 4 >= lines || (lenient && matches > 0);
}

std::unique_ptr<Format> MakeAccessFormat(std::string_view sample, const InputOptions& options, DefaultFields defaults) {
  auto format = std::make_unique<AccessFormat>(options, defaults);
  // Other logs have the same shape, with the name of a bucket or a site where the client would be.
  std::vector<std::string_view> clients;
  for (AccessLine fields; !sample.empty();) {
    if (ReadLine(Trim(TakeLine(sample)), kTime, fields)) clients.push_back(fields[kClient]);
  }
  if (clients.size() > 2 && std::ranges::count(clients, clients[0]) == std::ssize(clients) && !IsAddress(clients[0])) {
    format->warnings.push_back("the client in its first lines is always " + Excerpt(clients[0]) +
                               "; it may be another kind of log");
  }
  return format;
}

}  // namespace headcount::readers
