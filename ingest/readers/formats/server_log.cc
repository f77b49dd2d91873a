#include "ingest/readers/formats/server_log.h"

#include <utility>

#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/formats/server_messages.h"
#include "ingest/readers/values/addresses.h"

namespace headcount::readers {
namespace {

// Returns the minutes since midnight of a clock such as 01:10.
int MinutesOf(std::string_view clock) {
  return (clock[0] - '0') * 600 + (clock[1] - '0') * 60 + (clock[3] - '0') * 10 + (clock[4] - '0');
}

// Gives a local time the offset that syslog has written on its line, as in 2024-03-14T01:10:20-05:00. The server may
// still be on UTC, as in a container, so the offset is left out if the time is nearer to that.
std::string_view WithOffsetOf(std::string_view wrapper_time, std::string_view time, TextArena& arena) {
  constexpr int kDay = 24 * 60;
  if (wrapper_time.size() < 25 || time.size() > 24) return time;
  const std::string_view offset = wrapper_time.substr(wrapper_time.size() - 6);
  if ((offset[0] != '+' && offset[0] != '-') || offset[3] != ':') return time;
  const int ahead = MinutesOf(time.substr(12)) - MinutesOf(wrapper_time.substr(11));
  const auto distance = [](int minutes) { return std::min(std::abs(minutes) % kDay, kDay - std::abs(minutes) % kDay); };
  const int from_utc = distance(ahead + (offset[0] == '-' ? -1 : 1) * MinutesOf(offset.substr(1)));
  return distance(ahead) < std::max(from_utc, 10) ? arena.Keep(time, offset) : time;
}

class ServerLogFormat final : public Format {
 public:
  ServerLogFormat(std::shared_ptr<const LogParser> parser, Projection wanted)
      : Format(std::move(wanted)), parser_(std::move(parser)) {
    for (const WantedField& field : projection.fields()) {
      if (field.column == kWholeLineColumn) {
        line_slot_ = field.slot;
        continue;
      }
      const size_t index = parser_->fields()[field.column].index;
      copies_.emplace_back(index, field.slot);
      wanted_ |= 1U << std::min<size_t>(index, kFirstOwnField);
    }
  }

  void Parse(std::string_view text, std::string_view /*state*/, RowWriter& out) const override {
    Row row;
    std::array<std::string_view, kMaxLogFields> values;
    LogLine line{values, out.arena(), wanted_};
    ForEachLine(text, out, [&](std::string_view written) {
      const LineKind kind = parser_->Read(written, line);
      if (parser_->has_local_time && kind == LineKind::kRequest)
        line[kTime] = WithOffsetOf(out.envelope_time(), line[kTime], out.arena());
      for (const auto& [index, slot] : copies_) row.fields[slot] = values[index];
      for (const auto& [index, slot] : copies_) values[index] = {};
      if (line_slot_ != kNoSlot) row.fields[line_slot_] = written;
      if (kind == LineKind::kRequest) return out.Add(row);
      // A pattern may be meant for the messages, so one that it misses does not match like any other line.
      const bool message =
          kind == LineKind::kOtherMessage || (parser_->if_unreadable != Finding::kNoMatch && IsServerMessage(written));
      out.Note(message ? Finding::kNotRequest : parser_->if_unreadable, written);
    });
  }

 private:
  std::shared_ptr<const LogParser> parser_;
  std::vector<std::pair<size_t, size_t>> copies_;  // Each has an index in a LogLine, and a slot in a Row.
  size_t line_slot_ = kNoSlot;
  uint32_t wanted_ = 0;
};

}  // namespace

void LogLine::SetRequest(std::string_view request) {
  if ((wanted & (1U << kMethod | 1U << kUrl | 1U << kPath | 1U << kHost)) == 0) return;
  LineCursor cursor(request);
  values[kMethod] = cursor.Word();
  std::string_view url = cursor.rest();
  // A load balancer writes a dash for a protocol that it does not know.
  const size_t space = Trim(url).rfind(' ');
  if (space != std::string_view::npos && (url.substr(space).starts_with(" HTTP/") || Trim(url).ends_with(" -")))
    url = url.substr(0, space);
  SetUrl(url);
}

void LogLine::SetUrl(std::string_view url) {
  values[kUrl] = url;
  std::string_view path = url.substr(0, url.find('?'));
  if (const size_t scheme = path.starts_with('/') ? std::string_view::npos : path.find("://");
      scheme != std::string_view::npos) {
    const std::string_view host = path.substr(scheme + 3, path.find('/', scheme + 3) - scheme - 3);
    values[kHost] = WithoutPort(host);
    path.remove_prefix(scheme + 3 + host.size());
    if (path.empty()) path = arena.Keep("/");
  }
  values[kPath] = path;
}

void LogParser::Offer(std::initializer_list<LogField> fields) {
  for (const LogField field : fields) Offer(std::string(kLogFieldNames[field]), field);
}

std::vector<std::string> LogParser::FieldNames() const {
  std::vector<std::string> names(fields_.size());
  std::ranges::transform(fields_, names.begin(), &Field::name);
  return names;
}

size_t LogParser::CountReadable(std::span<const std::string_view> lines) const {
  std::array<std::string_view, kMaxLogFields> values;
  TextArena arena;
  LogLine line{values, arena};
  return static_cast<size_t>(
      std::ranges::count_if(lines, [&](std::string_view text) { return Read(text, line) != LineKind::kUnreadable; }));
}

size_t LogParser::CountWithAddress(std::span<const std::string_view> lines) const {
  std::array<std::string_view, kMaxLogFields> values;
  TextArena arena;
  LogLine line{values, arena};
  return static_cast<size_t>(std::ranges::count_if(lines, [&](std::string_view text) {
    return Read(text, line) == LineKind::kRequest && IsAddress(line[kClient]);
  }));
}

std::string_view ClientOf(std::string_view word) {
  size_t size = word.size();
  while (size > 0 && IsDigit(word[size - 1])) --size;
  if (size < 2 || size == word.size() || word[size - 1] != ':') return {};
  word = word.substr(0, size - 1);
  if (word.front() == '[' && word.back() == ']') word = word.substr(1, word.size() - 2);
  // A socket for both families shows an IPv4 client in this form.
  constexpr std::string_view kMapped = "::ffff:";
  return word.starts_with(kMapped) && word.find('.') != std::string_view::npos ? word.substr(kMapped.size()) : word;
}

std::unique_ptr<Format> MakeServerLogFormat(std::shared_ptr<const LogParser> parser, Projection projection) {
  return std::make_unique<ServerLogFormat>(std::move(parser), std::move(projection));
}

}  // namespace headcount::readers
