#include "tasks/common/time_text.h"

#include <algorithm>
#include <optional>

#include "ingest/calendar/periods.h"
#include "ingest/readers/values/time_parser.h"
#include "ingest/stream_pattern.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

std::optional<Time> ParseWritten(std::string_view text, const internal::Zone& zone) {
  readers::TimeParser parser({}, zone.rules());
  readers::ParsedTime parsed = parser.Parse(text);
  if (parsed.proves != readers::DateOrder::kUnknown) {
    parser.set_order(parsed.proves);
    parsed = parser.Parse(text);
  }
  return parsed.status == readers::ParsedTime::Status::kGood ? std::optional(parsed.time) : std::nullopt;
}

std::optional<std::chrono::minutes> ParseTimeOfDay(std::string_view text) {
  const std::vector<std::string> parts = SplitAt(Trim(text), ':');
  const std::string minutes = parts.size() == 2 ? parts[1] : "00";
  if (parts.size() > 2 || !AllDigits(parts[0]) || parts[0].size() > 2) return std::nullopt;
  if (!AllDigits(minutes) || minutes.size() != 2 || minutes > "59") return std::nullopt;
  return std::chrono::minutes(std::stoi(parts[0]) * 60 + std::stoi(minutes));
}

// Returns the moment at which the local clock shows `time_of_day`, `days` days after the local day of `time`.
Time OnDayOf(Time time, int days, std::chrono::minutes time_of_day, const internal::Zone& zone) {
  const int64_t day = internal::FloorDivide(zone.LocalAt(time), internal::kDayMs) + days;
  return zone.When(day * internal::kDayMs + std::chrono::milliseconds(time_of_day).count());
}

// Parses text that is only a time of day, such as 18:00. The colon is required, and the latest time is 24:00.
std::optional<std::chrono::minutes> ParseClock(std::string_view text) {
  const std::optional<std::chrono::minutes> time =
      text.find(':') != std::string_view::npos ? ParseTimeOfDay(text) : std::nullopt;
  return time <= std::chrono::days(1) ? time : std::nullopt;
}

}  // namespace

Time TimeTextParser::ParseTime(const std::string& flag, std::string_view text) const {
  text = Trim(text);
  if (SameLetters(text, "now")) return now;
  if (const auto clock = ParseClock(text)) return OnDayOf(now, 0, *clock, zone);
  for (const auto& [word, days] : {std::pair<std::string_view, int>("yesterday", -1), {"today", 0}, {"tomorrow", 1}}) {
    if (!SameLetters(text.substr(0, word.size()), word)) continue;
    const auto clock = text.size() == word.size() ? std::chrono::minutes(0) : ParseClock(text.substr(word.size()));
    if (clock) return OnDayOf(now, days, *clock, zone);
  }
  if (text.ends_with("ago")) {
    try {
      return internal::Periods(internal::ParseStep(Trim(text.substr(0, text.size() - 3))), zone).Before(now);
    } catch (const Error& error) {
      throw UsageError(flag + " " + error.what());
    }
  }
  // A user who types four digits means a year, not a number of seconds since 1970.
  const bool year = text.size() == 4 && AllDigits(text);
  const bool month =
      text.size() > 5 && text.size() < 8 && AllDigits(text.substr(0, 4)) && (text[4] == '-' || text[4] == '/');
  const bool named_month = !text.empty() && IsLetter(text.front()) && std::ranges::count_if(text, IsDigit) == 4 &&
                           AllDigits(text.substr(text.size() - 4));
  const std::string whole = named_month ? "1 " + std::string(text)
                                        : std::string(text) + (year    ? "-01-01"
                                                               : month ? text[4] + std::string("01")
                                                                       : "");
  const std::optional<Time> time = ParseWritten(whole, zone);
  // A short number, such as 5 or 202403, is refused, because it is hardly meant as seconds since 1970. Only 0 is
  // allowed.
  if (!time || (AllDigits(whole) && whole.size() < 8 && whole != "0")) {
    throw UsageError(flag + " " + Excerpt(text) + " is not a time, or is ambiguous; write 2024-03, 2024-03-01, " +
                     "'2024-03-01 18:00', 2024-03-01T18:00:00Z, yesterday or '2h ago'");
  }
  return *time;
}

Segment TimeTextParser::ParseSegment(std::string_view text, const std::string& flag) const {
  const size_t at = text.rfind('@');
  const std::string_view times = at == std::string_view::npos ? text : text.substr(at + 1);
  const size_t dots = times.find("..");
  if (dots == std::string_view::npos) {
    throw UsageError(flag + " " + Excerpt(text) +
                     " is not [PATTERN@]FROM..TO, as in show@2024-03-01T20:00..2024-03-01T21:00");
  }
  Segment segment;
  if (at != std::string_view::npos) segment.streams = internal::StreamPattern::Split(text.substr(0, at));
  if (const auto from = times.substr(0, dots); !from.empty()) segment.from = ParseTime(flag, from);
  const std::string_view to = times.substr(dots + 2);
  if (const auto clock = ParseClock(to); clock && segment.from != Time::min()) {
    segment.to = OnDayOf(segment.from, 0, *clock, zone);
    if (segment.to < segment.from) segment.to = OnDayOf(segment.from, 1, *clock, zone);
  } else if (!to.empty()) {
    segment.to = ParseTime(flag, to);
  }
  if (segment.from >= segment.to) {
    throw UsageError(flag + " " + Excerpt(text) +
                     " does not start before it ends; it includes its start and not its end");
  }
  return segment;
}

Hours ParseHours(std::string_view text) {
  const std::vector<std::string> ends = SplitAt(text, '-');
  const auto from = ParseTimeOfDay(ends.front());
  const auto to = ParseTimeOfDay(ends.back());
  if (ends.size() != 2 || !from || !to)
    throw UsageError("--hours " + Excerpt(text) + " is not a part of a day, as 18:00-22:00 is");
  return {*from, *to};
}

}  // namespace headcount::tasks
