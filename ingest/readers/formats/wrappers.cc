#include "ingest/readers/formats/wrappers.h"

#include <array>

#include "ingest/readers/formats/format.h"
#include "ingest/readers/formats/line_cursor.h"
#include "ingest/readers/values/addresses.h"
#include "ingest/readers/values/expression.h"
#include "ingest/readers/values/json_picker.h"
#include "ingest/readers/values/time_cursor.h"

namespace headcount::readers {
namespace {

// The next piece of a split line comes within this many lines. Lines of the other stream may be in between.
constexpr size_t kFarthestPiece = 256;

// One wrapped line. Each function below fills it in and returns true, or leaves it alone and returns false.
struct Piece {
  std::string_view text;
  std::string_view time{};
  std::string_view stream{};
  bool partial = false;
};

bool IsIsoTime(std::string_view word) {
  return word.size() >= 19 && word[4] == '-' && word[10] == 'T' && word[13] == ':' && IsDigit(word[0]) &&
         IsDigit(word[18]);
}

// {"log":"text\n","stream":"stdout","time":"2024-03-14T01:10:20.123Z"}. A piece that goes on lacks the line break.
bool PeelDocker(Piece& piece, TextArena& arena) {
  static const std::array<std::string, 3> kKeys = {"log", "stream", "time"};
  thread_local JsonPicker picker;
  const std::string_view line = Trim(piece.text);
  std::array<std::string_view, 3> values;
  if (!line.starts_with('{')) return false;
  const JsonPicker::Picked picked = picker.Pick(line, kKeys, arena, values.data());
  const auto [log, stream, time] = values;
  if (!picked.valid || picked.strings != 7 || stream.empty() || time.empty()) return false;
  piece = {log, time, stream, !log.ends_with('\n')};
  return true;
}

// 2024-03-14T01:10:20.123Z stdout F text. A piece that goes on has P in place of F.
bool PeelCri(Piece& piece) {
  const size_t space = piece.text.find(' ');
  if (space == std::string_view::npos || !IsIsoTime(piece.text.substr(0, space))) return false;
  const std::string_view rest = piece.text.substr(space + 1);
  if (rest.size() < 8 || (!rest.starts_with("stdout ") && !rest.starts_with("stderr ")) ||
      (rest[7] != 'F' && rest[7] != 'P') || (rest.size() > 8 && rest[8] != ' '))
    return false;
  piece = {rest.substr(std::min<size_t>(9, rest.size())), piece.text.substr(0, space), rest.substr(0, 6),
           rest[7] == 'P'};
  return true;
}

// Removes <134>, and the length that may precede it on a TCP stream. Returns whether it was there.
bool TakePriority(std::string_view& text) {
  const size_t digits = TimeCursor(text).digits();
  const std::string_view rest = digits > 0 && text.substr(digits).starts_with(" <") ? text.substr(digits + 1) : text;
  if (!rest.starts_with('<')) return false;
  const size_t size = TimeCursor(rest.substr(1)).digits();
  if (size == 0 || size > 3 || !rest.substr(size + 1).starts_with('>')) return false;
  text = rest.substr(size + 2);
  return true;
}

// Skips the elements of RFC 5424, as in [id a="1"][other b="\]"]. Heroku's drains leave out even the dash for none.
std::string_view AfterStructuredData(std::string_view text) {
  if (text == "-" || text.starts_with("- ")) return text.substr(1);
  while (text.size() > 1 && text[0] == '[') {
    // A name that starts otherwise has an at sign, which tells it from a message that starts with a time in brackets.
    if (!IsLetter(text[1]) && text.find('@') >= text.find_first_of(" ]")) break;
    size_t at = 1;
    while (at < text.size() && text[at] != ']')
      at = text[at] == '"' ? std::min(FindBareQuote(text, at + 1), text.size()) + 1 : at + 1;
    if (at >= text.size()) break;
    text.remove_prefix(at + 1);
  }
  return text;
}

bool IsYearlessTime(std::string_view text) {
  return text.size() >= 15 && text[3] == ' ' && text[6] == ' ' && text[9] == ':' && text[12] == ':' &&
         IsDigit(text[5]) && text[0] >= 'A' && text[0] <= 'Z' && IsLetter(text[1]) && IsLetter(text[2]);
}

// Removes a tag such as app[7]: or (squid-1): and returns whether it was there. JSON may follow without a space, and
// the colon may be missing after a process ID.
bool TakeTag(std::string_view& text) {
  size_t size = 0;
  for (; size < text.size() && text[size] != ' ' && text[size] != '{'; ++size) {
    if (text[size] == '=') return false;
  }
  const std::string_view tag = text.substr(0, size);
  if (size < 2 || (!IsLetter(tag[0]) && !IsDigit(tag[0]) && tag[0] != '/' && tag[0] != '(')) return false;
  const bool ends_well = tag.back() == ':'
                             ? tag[size - 2] != ':'
                             : tag.back() == ']' && AllDigits(tag.substr(0, size - 1).substr(tag.rfind('[') + 1));
  if (ends_well) text = Trim(text.substr(size));
  return ends_well;
}

// BusyBox writes a facility and a level, such as local0.info, before the tag.
bool TakeLevelAndTag(std::string_view& text) {
  constexpr std::array<std::string_view, 8> kSeverities = {".debug", ".info", ".notice", ".warn",
                                                           ".err",   ".crit", ".alert",  ".emerg"};
  LineCursor cursor(text);
  const std::string_view word = cursor.Word();
  std::string_view rest = cursor.rest();
  if (std::ranges::none_of(kSeverities, [&](std::string_view level) { return word.ends_with(level); }) ||
      !TakeTag(rest))
    return false;
  text = rest;
  return true;
}

// Removes what RFC 5424 has after the host. Without that RFC's version in front, each part must have its usual form.
bool TakeProgramAndData(std::string_view& text) {
  LineCursor cursor(text);
  const std::string_view program = cursor.Word();
  const std::string_view process = cursor.Word();
  const std::string_view id = cursor.Word();
  if (id.empty() || program.empty() || !IsLetter(program[0]) || (process != "-" && !AllDigits(process)) ||
      (id != "-" && !IsLetter(id[0])))
    return false;
  const std::string_view message = AfterStructuredData(cursor.rest());
  if (message.size() == cursor.rest().size()) return false;
  text = WithoutBom(Trim(message));
  return true;
}

// Returns true if the word in the host's place is the client that starts a line of an access log or of HAProxy.
bool IsClient(std::string_view word, std::string_view rest) {
  return HasPort(word) || (rest.starts_with("- ") && IsAddress(word));
}

// rsyslog and syslog-ng mark a message of JSON in this way.
std::string_view WithoutCeeMark(std::string_view message) {
  return message.starts_with("@cee:") ? Trim(message.substr(5)) : message;
}

// RFC 5424:  <134>1 time host program pid id data text
// RFC 3164:  <134>Mar 14 01:10:20 host program[pid]: text. The host may be missing, and the time may be ISO.
bool PeelSyslog(Piece& piece) {
  std::string_view text = piece.text;
  const bool priority = TakePriority(text);
  if (text.starts_with("1 ")) {
    LineCursor cursor(text.substr(2));
    const std::string_view time = cursor.Word();
    if (!IsIsoTime(time) && (!priority || time != "-")) return false;
    cursor.SkipWords(4);
    piece = {WithoutCeeMark(WithoutBom(Trim(AfterStructuredData(cursor.rest())))), time};
    return true;
  }
  const bool yearless = IsYearlessTime(text);
  const std::string_view time = text.substr(0, text.find(' ', yearless ? 15 : 0));
  if (!yearless && !IsIsoTime(time)) {
    if (priority) piece.text = text;  // systemd and HAProxy's short format write only the priority.
    return priority;
  }
  std::string_view message = Trim(text.substr(time.size()));
  if (!TakeTag(message)) {
    LineCursor cursor(message);
    const std::string_view first = cursor.Word();
    std::string_view rest = cursor.rest();
    const bool host = !first.starts_with('@') && std::ranges::none_of(first, [](char c) {
      return c == '=' || c == '{' || c == '[' || c == '"' || c == '|';
    });
    const bool tagged = host && (TakeTag(rest) || TakeLevelAndTag(rest) || (!yearless && TakeProgramAndData(rest)));
    if (!tagged && !priority && !yearless) return false;
    // A line that was sent over the network may have a host and no tag.
    if (tagged || (host && !IsClient(first, rest))) message = rest;
  }
  piece = {WithoutCeeMark(message), time};
  return true;
}

// web-1  | text, perhaps in colour. Swarm writes a name such as web.1.x7k@node-1.
bool PeelCompose(Piece& piece) {
  const auto skip_colour = [](std::string_view& text) {
    if (text.starts_with("\x1b[")) text.remove_prefix(std::min(text.find('m'), text.size() - 1) + 1);
  };
  std::string_view text = piece.text;
  skip_colour(text);
  const auto in_name = [](char c) { return IsLetter(c) || IsDigit(c) || c == '_' || c == '-' || c == '.' || c == '@'; };
  const auto name = static_cast<size_t>(std::ranges::find_if_not(text, in_name) - text.begin());
  const size_t bar = text.find_first_not_of(' ', name);
  if (name == 0 || bar == name || bar == std::string_view::npos || text[bar] != '|') return false;
  text.remove_prefix(bar + 1);
  if (text.starts_with(" \x1b[0m")) text.remove_prefix(1);
  skip_colour(text);
  piece.text = Trim(text);
  return true;
}

// docker logs and kubectl logs put a time in front when they are given --timestamps.
bool PeelTimestamp(Piece& piece) {
  const size_t space = piece.text.find(' ');
  const std::string_view time = piece.text.substr(0, space);
  if (space == std::string_view::npos || !IsIsoTime(time) || time.find_first_of(",;|\t") != std::string_view::npos)
    return false;
  piece = {piece.text.substr(space + 1), time};
  return true;
}

bool Peel(Wrapper wrapper, Piece& piece, TextArena& arena) {
  switch (wrapper) {
    case Wrapper::kDocker: return PeelDocker(piece, arena);
    case Wrapper::kCri: return PeelCri(piece);
    case Wrapper::kSyslog: return PeelSyslog(piece);
    case Wrapper::kCompose: return PeelCompose(piece);
    case Wrapper::kTimestamp: return PeelTimestamp(piece);
  }
  return false;
}

// Returns the index of the piece that continues piece `i`, or 0 if none does.
size_t NextPiece(std::span<const Piece> pieces, size_t i) {
  for (size_t next = i + 1; pieces[i].partial && next < pieces.size() && next - i <= kFarthestPiece; ++next) {
    if (pieces[next].stream == pieces[i].stream) return next;
  }
  return 0;
}

// The result is valid until this thread's next call. A new vector for each chunk would cost page faults.
std::span<const Piece> PeelEachLine(Wrapper wrapper, std::string_view text, TextArena& arena) {
  thread_local std::vector<Piece> pieces;
  pieces.clear();
  Scanner scanner(text, {'\n', '\r', '\n', '\r'});
  for (const char *start = text.data(), *const end = start + text.size(); start < end;) {
    Peel(wrapper, pieces.emplace_back(Piece{WithoutLeftovers(NextLine(start, end, scanner))}), arena);
  }
  return pieces;
}

// Returns the text of all the pieces that end with piece `i`. `earlier` gives each piece the one before it.
std::string_view JoinPieces(std::span<const Piece> pieces, std::span<const size_t> earlier, size_t i,
                            TextArena& arena) {
  size_t size = 0;
  for (size_t at = i; at != SIZE_MAX; at = earlier[at]) size += pieces[at].text.size();
  char* start = arena.Allocate(size) + size;
  for (size_t at = i; at != SIZE_MAX; at = earlier[at]) pieces[at].text.copy(start -= pieces[at].text.size(), SIZE_MAX);
  return {start, size};
}

}  // namespace

std::string_view NameOfWrapper(Wrapper wrapper) {
  constexpr std::array<std::string_view, 5> kNames = {"docker", "cri", "syslog", "compose", "timestamp"};
  return kNames[static_cast<size_t>(wrapper)];
}

EnvelopeFields FieldsOfWrappers(std::span<const Wrapper> wrappers) {
  if (wrappers.empty()) return {};
  return {.time = std::ranges::count(wrappers, Wrapper::kCompose) < std::ssize(wrappers),
          .stream = wrappers[0] <= Wrapper::kCri,
          .log = wrappers[0] == Wrapper::kDocker};
}

std::optional<Wrapper> DetectWrapper(std::string_view sample, bool outermost) {
  const std::vector<std::string_view> lines = FirstLines(sample, 50);
  TextArena arena;
  for (const Wrapper wrapper :
       {Wrapper::kDocker, Wrapper::kCri, Wrapper::kSyslog, Wrapper::kCompose, Wrapper::kTimestamp}) {
    if (wrapper <= Wrapper::kCri && !outermost) continue;
    const auto wrapped = std::ranges::count_if(lines, [&](std::string_view line) {
      Piece piece{line};
      return Peel(wrapper, piece, arena);
    });
    if (wrapped > 0 && wrapped * 2 >= std::ssize(lines)) return wrapper;
  }
  return std::nullopt;
}

UnwrappedText Unwrap(std::span<const Wrapper> wrappers, std::string_view text, TextArena& arena) {
  const std::span<const Piece> pieces = PeelEachLine(wrappers[0], text, arena);
  std::vector<size_t> earlier(pieces.size(), SIZE_MAX);
  UnwrappedText unwrapped{.text = {}, .envelopes = {}, .lines = pieces.size()};
  unwrapped.envelopes.reserve(pieces.size());
  char* const start = arena.Allocate(text.size() + 1);
  char* out = start;
  for (size_t i = 0; i < pieces.size(); ++i) {
    if (const size_t next = NextPiece(pieces, i); next != 0) {
      earlier[next] = i;
      continue;
    }
    Piece piece{earlier[i] == SIZE_MAX ? pieces[i].text : JoinPieces(pieces, earlier, i, arena)};
    Envelope& envelope = unwrapped.envelopes.emplace_back(Envelope{i, pieces[i].time, pieces[i].stream, piece.text});
    for (const Wrapper wrapper : wrappers.subspan(1)) {
      if (Peel(wrapper, piece, arena) && envelope.time.empty()) envelope.time = piece.time;
    }
    while (!piece.text.empty() && IsLineEnd(piece.text.back())) piece.text.remove_suffix(1);
    char* const line = out;
    out += piece.text.copy(out, SIZE_MAX);
    if (wrappers[0] == Wrapper::kDocker)
      std::replace_if(line, out, IsLineEnd, ' ');  // Only JSON can hide a line break.
    *out++ = '\n';
  }
  unwrapped.text = {start, out};
  return unwrapped;
}

std::string_view UnwantedStream(std::span<const std::string> conditions) {
  for (const std::string& text : conditions) {
    const Condition condition = ParseCondition(text);
    if (condition.field() == "stream" && condition.Holds("stdout") != condition.Holds("stderr"))
      return condition.Holds("stdout") ? "stderr" : "stdout";
  }
  return {};
}

std::vector<Envelope> DropStream(std::string_view stream, UnwrappedText& unwrapped, TextArena& arena) {
  std::vector<Envelope> dropped;
  const auto is_dropped = [&](const Envelope& envelope) { return envelope.stream == stream; };
  if (stream.empty() || std::ranges::none_of(unwrapped.envelopes, is_dropped)) return dropped;
  char* const start = arena.Allocate(unwrapped.text.size());
  char* out = start;
  for (const Envelope& envelope : unwrapped.envelopes) {
    const size_t size = unwrapped.text.find('\n') + 1;
    if (is_dropped(envelope)) {
      dropped.push_back(envelope);
    } else {
      out += unwrapped.text.copy(out, size);
    }
    unwrapped.text.remove_prefix(size);
  }
  unwrapped.text = {start, out};
  std::erase_if(unwrapped.envelopes, is_dropped);
  return dropped;
}

size_t WholeWrappedLines(Wrapper outermost, std::string_view text) {
  if (outermost > Wrapper::kCri) return text.size();
  // Going backwards, the cut moves in front of each partial piece that the lines before the cut do not continue.
  TextArena arena;
  std::vector<std::string_view> later_streams;
  size_t cut = text.size();
  for (std::string_view rest = text; !rest.empty() && later_streams.size() < kFarthestPiece;) {
    rest.remove_suffix(rest.ends_with("\r\n") ? 2 : 1);
    size_t start = rest.size();
    const void* const line_feed = memrchr(rest.data(), '\n', start);
    const size_t after =
        line_feed == nullptr ? 0 : static_cast<size_t>(static_cast<const char*>(line_feed) - rest.data()) + 1;
    if (rest.find('\r', after) == std::string_view::npos) start = after;
    while (start > 0 && !IsLineEnd(rest[start - 1])) --start;
    Piece piece{WithoutLeftovers(rest.substr(start))};
    // Docker's usual ending shows a whole line without parsing it.
    constexpr std::string_view kWhole = R"(\n","stream":"std)";
    const size_t ending = piece.text.rfind(kWhole, outermost == Wrapper::kDocker ? SIZE_MAX : 0);
    if (ending != std::string_view::npos && ending > 0 && piece.text[ending - 1] != '\\') {
      piece.stream = piece.text.substr(ending + kWhole.size() - 3, 6);
    } else {
      Peel(outermost, piece, arena);
    }
    rest = rest.substr(0, start);
    if (piece.partial && std::ranges::count(later_streams, piece.stream) == 0) {
      cut = start;
      later_streams.clear();
    } else {
      later_streams.push_back(piece.stream);
    }
  }
  return cut;
}

std::string_view WithYear(std::string_view time, Time written_by, TextArena& arena) {
  if (!IsYearlessTime(time)) return time;
  int month = 0;
  int day = 0;
  TimeCursor cursor(time);
  if (!cursor.MonthName(month) || !cursor.Spaces() || !cursor.Number(1, 2, day)) return time;
  int seconds = 0;
  for (int i = 0, part = 0; i < 3 && cursor.TakeAnyOf(" :") && cursor.Number(2, 2, part); ++i)
    seconds = 60 * seconds + part;
  const Time latest = written_by + std::chrono::days(1) - std::chrono::seconds(seconds);
  const std::chrono::year_month_day today = std::chrono::floor<std::chrono::days>(written_by);
  // The 29th of February may be eight years back.
  for (std::chrono::year year = today.year() + std::chrono::years(1); year > today.year() - std::chrono::years(9);
       --year) {
    const std::chrono::year_month_day date = year / month / day;
    if (date.ok() && std::chrono::sys_days(date) <= latest)
      return arena.Keep(time, " ", std::to_string(static_cast<int>(year)));
  }
  return time;
}

}  // namespace headcount::readers
