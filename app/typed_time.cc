#include "typed_time.h"

#include <algorithm>
#include <optional>

#include "calendar/periods.h"
#include "stream_pattern.h"
#include "text.h"
#include "usage_error.h"
#include "values/time_parser.h"

namespace headcount::app {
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

}  // namespace

Time TypedTimes::ParseTime(const std::string& flag, std::string_view text) const {
  text = Trim(text);
  const internal::Periods days(std::chrono::days(1), zone);
  if (SameLetters(text, "now")) return now;
  for (const std::string_view day : {"today", "yesterday"}) {
    if (!SameLetters(text.substr(0, day.size()), day)) continue;
    const Time midnight = days.Of(day == "today" ? now : Time(days.Of(now).from - internal::kTick)).from;
    if (text.size() == day.size()) return midnight;
    if (const auto time = ParseTimeOfDay(text.substr(day.size())); time && *time <= std::chrono::days(1)) {
      const int64_t day_number = internal::FloorDivide(zone.LocalAt(midnight), internal::kDayMs);
      return zone.When(day_number * internal::kDayMs + std::chrono::milliseconds(*time).count());
    }
  }
  if (text.ends_with("ago")) {
    const std::string_view length = Trim(text.substr(0, text.size() - 3));
    return internal::Periods(AsUsage([&] { return internal::ParseStep(length); }), zone).Before(now);
  }
  // Four digits are a year to whoever typed them, not a moment in 1970.
  const bool year = text.size() == 4 && AllDigits(text);
  const bool month = text.size() > 5 && text.size() < 8 && AllDigits(text.substr(0, 4)) && text[4] == '-';
  const bool named_month = !text.empty() && IsLetter(text.front()) && std::ranges::count_if(text, IsDigit) == 4 &&
                           AllDigits(text.substr(text.size() - 4));
  const std::string whole = named_month ? "1 " + std::string(text)
                                        : std::string(text) + (year    ? "-01-01"
                                                               : month ? "-01"
                                                                       : "");
  const std::optional<Time> time = ParseWritten(whole, zone);
  // A short number, such as 5 or 202403, is not meant as seconds since 1970. 0 is.
  if (!time || (AllDigits(whole) && whole.size() < 8 && whole != "0")) {
    throw UsageError(flag + " " + Excerpt(text) + " is not a time, or is ambiguous; write 2024-03, 2024-03-01, " +
                     "'2024-03-01 18:00', 2024-03-01T18:00:00Z, yesterday or '2h ago'");
  }
  return *time;
}

Segment TypedTimes::ParseSegment(std::string_view text) const {
  const size_t at = text.rfind('@');
  const std::string_view times = at == std::string_view::npos ? text : text.substr(at + 1);
  const size_t dots = times.find("..");
  if (dots == std::string_view::npos) {
    throw UsageError("--segment " + Excerpt(text) +
                     " is not [PATTERN@]FROM..TO, as in show@2024-03-01T20:00..2024-03-01T21:00");
  }
  Segment segment;
  if (at != std::string_view::npos) segment.streams = internal::StreamPattern::Split(text.substr(0, at));
  if (const auto from = times.substr(0, dots); !from.empty()) segment.from = ParseTime("--segment", from);
  if (const auto to = times.substr(dots + 2); !to.empty()) segment.to = ParseTime("--segment", to);
  if (segment.from >= segment.to) {
    throw UsageError("--segment " + Excerpt(text) +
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

}  // namespace headcount::app
