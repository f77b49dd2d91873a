#include "ingest/readers/values/time_parser.h"

#include <headcount/error.h>

#include <algorithm>
#include <utility>

#include "ingest/calendar/zone.h"
#include "ingest/readers/values/time_forms.h"

namespace headcount::readers {
namespace {

namespace chrono = std::chrono;

// Returns the value of two digits, or more than 9999 if they are not digits.
int TwoDigits(const char* text) {
  const auto tens = static_cast<uint8_t>(text[0] - '0');
  const auto ones = static_cast<uint8_t>(text[1] - '0');
  return std::max(tens, ones) <= 9 ? 10 * tens + ones : 10'000;
}

// Reads "2010-12-01" as a day in UTC. An offset could move the first or the last year out of range, so it refuses
// those.
std::optional<Time> DayOfIso(const char* text) {
  const int year = 100 * TwoDigits(text) + TwoDigits(text + 2);
  const int month = TwoDigits(text + 5);
  const int day = TwoDigits(text + 8);
  if (year < 1 || year > 9998 || month > 12 || day > 31 || text[4] != '-' || text[7] != '-') return std::nullopt;
  const chrono::year_month_day date = chrono::year(year) / month / day;
  return date.ok() ? std::optional<Time>(chrono::sys_days(date)) : std::nullopt;
}

// Fills `times` from row `i` on, for as long as they have this layout and are accepted. Returns the row after those.
template <class Layout>
[[gnu::noinline]] size_t FillTimesLike(const Layout layout, const internal::TimeRange accepted, size_t i,
                                       std::span<const std::string_view> texts, Time* times) {
  for (Time time; i < texts.size() && layout.Parse(texts[i], time) && accepted.Contains(time); ++i) times[i] = time;
  return i;
}

// In a busy log, most rows have exactly the same time as the row before. This fills `times` from row `i` on while that
// is so, and returns the row after those.
//
// Text of 8 to 24 bytes is compared as three overlapping 8-byte words. For example, 20 bytes are covered by the words
// at offsets 0, 6 and 12.
size_t FillRepeatedTimes(size_t i, std::span<const std::string_view> texts, Time* times) {
  const auto word = [](const char* text) { return EightDigits::At(text).word; };
  const std::string_view written = texts[i - 1];
  const size_t size = written.size();
  if (size < 8 || size > 24) return i;
  const size_t middle = size / 2 - 4;
  const std::array words = {word(written.data()), word(written.data() + middle), word(written.data() + size - 8)};
  for (const Time time = times[i - 1]; i < texts.size(); times[i++] = time) {
    const std::string_view next = texts[i];
    if (next.size() != size || ((word(next.data()) ^ words[0]) | (word(next.data() + middle) ^ words[1]) |
                                (word(next.data() + size - 8) ^ words[2])) != 0)
      break;
  }
  return i;
}

}  // namespace

size_t TimeParser::ParseOrdinary(std::span<const std::string_view> texts, internal::TimeRange accepted, Time* times) {
  size_t unrepeated = 0;  // So many times in a row have not been repeated.
  for (size_t i = 0; i < texts.size();) {
    const ParsedTime& parsed = Parse(texts[i]);
    if (parsed.status != ParsedTime::Status::kGood || parsed.short_year || parsed.odd_epoch ||
        !accepted.Contains(parsed.time))
      return i;
    times[i++] = parsed.time;
    if (layout_ == Layout::kEpoch) {
      i = FillTimesLike(epoch_, accepted, i, texts, times);
      continue;
    }
    const size_t before = std::exchange(i, FillRepeatedTimes(i, texts, times));
    unrepeated = i == before ? unrepeated + 1 : 0;
    if (month_.size != 0 && unrepeated == 4) {
      // If that ends at once, the rows are of several months, and it is not tried again.
      const size_t first = std::exchange(i, FillTimesLike(month_, accepted, i, texts, times));
      if (i - first > 16) unrepeated = 0;
    }
  }
  return texts.size();
}

// A local hour has one offset throughout if its first and its last second agree.
void TimeParser::FromLocalClock(std::span<Time> times, bool are_dates) {
  const cctz::time_zone& zone = are_dates ? date_zone_ : zone_;
  const auto offset_at = [&](Time local) {
    const auto seconds = chrono::floor<chrono::seconds>(local);
    return zone.lookup(cctz::civil_second() + seconds.time_since_epoch().count()).pre - seconds;
  };
  if (zone == cctz::utc_time_zone()) return;
  known_hours_.resize(1024);
  for (Time& time : times) {
    if (!kReadableTimes.Contains(time)) continue;
    const auto hour = chrono::floor<chrono::hours>(time);
    KnownHour& known = known_hours_[static_cast<uint64_t>(hour.time_since_epoch().count()) % known_hours_.size()];
    if (known.start != hour) {
      known = {hour, offset_at(hour)};
      if (known.offset != offset_at(hour + chrono::seconds(3599))) known = {Time::min(), offset_at(time)};
    }
    time += known.offset;
  }
}

TimeParser::TimeParser(std::string_view pattern, cctz::time_zone zone, std::optional<cctz::time_zone> date_zone)
    : zone_(zone), date_zone_(date_zone.value_or(zone)), utc_(zone == cctz::utc_time_zone()) {
  if (!pattern.empty()) pattern_.emplace(pattern);
}

bool TimeParser::MoveToDayOf(std::string_view text) {
  constexpr size_t kDateSize = 10;
  const std::optional<Time> day = fixed_offset_ ? DayOfIso(text.data()) : std::nullopt;
  if (!day || text[kDateSize] != last_text_[kDateSize]) return false;
  midnight_ += *day - std::exchange(written_day_, *day);
  std::memcpy(last_text_.data(), text.data(), kDateSize);
  return true;
}

// The quick path takes seconds with or without thousandths, and finer units. Ten digits that start with 19 or 20 may
// also be a date with its hour, which deserves a warning.
void TimeParser::NoteEpochLayout(std::string_view text) {
  const size_t size = text.size();
  const bool seconds = size == 10 || (size == 14 && text[10] == '.');
  if (seconds ? text.starts_with("19") || text.starts_with("20") : size != 13 && size != 16 && size != 19) return;
  const size_t whole_digits = seconds ? 10 : size;
  if (!AllDigits(text.substr(0, whole_digits)) || text.front() < '1' || text.front() > '9') return;
  const size_t low_at = seconds ? 2 : 5;
  const uint64_t unit_ms = seconds ? 1000 : 1;
  epoch_ = {.size = size,
            .head = EightDigits::At(text.data()).word,
            .head_mask = (uint64_t{1} << 8 * low_at) - 1,
            .low_at = low_at,
            .base_ms = ValueOfDigits(text.substr(0, low_at)).value_or(0) * 100'000'000 * unit_ms,
            .unit_ms = unit_ms};
  layout_ = Layout::kEpoch;
}

void TimeParser::NoteIsoLayout(std::string_view text, const WrittenTime& written) {
  const bool iso = text.size() >= kSecondsAt + 2 && text[4] == '-' && text[7] == '-' && text[13] == ':' &&
                   text[16] == ':' && written.hour < 24 && written.second < 60 &&
                   text.substr(0, kSecondsAt).find_first_of("+Zz") == std::string_view::npos &&
                   IsDigit(text[kClockAt]) && AllDigits(text.substr(8, 2)) &&
                   !text.substr(kSecondsAt + 2).starts_with(',');
  if (!iso) return;
  layout_ = Layout::kIso;
  const int seconds = TwoDigits(&text[kClockAt]) * 3600 + written.minute * 60 + written.second;
  midnight_ = last_.time - chrono::seconds(seconds) - chrono::milliseconds(written.millisecond);
  const std::optional<Time> day = DayOfIso(text.data());
  written_day_ = day.value_or(Time());
  fixed_offset_ = day && !written.twelve_hour && ((utc_ && written.zone_name.empty()) || written.offset_seconds);
  fraction_end_ = kSecondsAt + 2;
  if (text.substr(fraction_end_).starts_with('.'))
    fraction_end_ += 1 + TimeCursor(text.substr(fraction_end_ + 1)).digits();
  if (fixed_offset_ && text.size() <= kSecondsAt + 2 + 8) NoteMonthLayout(text);
}

void TimeParser::NoteMonthLayout(std::string_view text) {
  const chrono::year_month_day date(chrono::floor<chrono::days>(written_day_));
  constexpr uint64_t kDayDigits = 0x00ffff0000000000;
  constexpr uint64_t kZeros = 0x3030303030303030;
  uint64_t fraction_digits = 0;
  for (size_t i = kSecondsAt + 3; i < fraction_end_; ++i) fraction_digits |= uint64_t{0xff} << 8 * (i - kSecondsAt - 2);
  const auto with_zeros = [](uint64_t word, uint64_t digits) { return (word & ~digits) | (kZeros & digits); };
  month_ = {.size = text.size(),
            .month = EightDigits::At(text.data()).word,
            .date_pattern = with_zeros(EightDigits::At(text.data() + kClockAt - 8).word, kDayDigits),
            .tail_pattern = 0,
            .tail_limits = 0x0909090909090909 & fraction_digits,
            .days = static_cast<unsigned>((date.year() / date.month() / chrono::last).day()),
            .start = midnight_ - (date.day() - chrono::day(1))};
  month_.tail_pattern = with_zeros(month_.TailOf(text), fraction_digits);
}

// HAProxy writes 14/Mar/2024:01:10:20.123, and Zeek writes 1710378620.123456.
void TimeParser::NoteFractionLayout(std::string_view text, const WrittenTime& written) {
  const size_t point = text.rfind('.');
  if (point == std::string_view::npos || point < 10) return;
  fraction_end_ = point + 1 + TimeCursor(text.substr(point + 1)).digits();
  if (fraction_end_ - point < 4 || (written.epoch_ms && fraction_end_ < text.size())) return;
  const bool seconds = point == 10 && text.starts_with('1') && !text.starts_with("19");
  if (written.epoch_ms ? !seconds
                       : text[point - 3] != ':' || text.find("m=") != std::string_view::npos ||
                             text.find_first_of("([") != std::string_view::npos)
    return;
  fraction_start_ = point + 1;
  layout_ = Layout::kFraction;
}

void TimeParser::ParseAnew(std::string_view text) {
  WrittenTime written;
  const bool read = pattern_ ? pattern_->Read(text, written) : ReadAnyForm(text, written);
  last_ = read ? Resolve(written) : ParsedTime();
  last_size_ = text.size() <= last_text_.size() ? text.copy(last_text_.data(), text.size()) : 0;
  layout_ = Layout::kOther;
  month_.size = 0;
  if (pattern_ || last_.status != ParsedTime::Status::kGood) return;
  written.epoch_ms ? NoteEpochLayout(text) : NoteIsoLayout(text, written);
  if (layout_ == Layout::kOther) NoteFractionLayout(text, written);
}

ParsedTime TimeParser::Resolve(WrittenTime written) {
  ParsedTime parsed{.time = {}, .short_year = written.short_year, .odd_epoch = written.odd_epoch};
  if (written.short_year && !written.starts_with_name) {
    const auto [first, middle] =
        written.day_and_month_may_swap ? std::pair(written.month, written.day) : std::pair(written.day, written.month);
    parsed.last_number = static_cast<uint8_t>(written.year % 100);
    if ((chrono::year(2000 + first) / middle / parsed.last_number).ok())
      parsed.first_number = static_cast<uint8_t>(first);
  }
  if (written.day_and_month_may_swap && written.day != written.month) {
    WrittenTime swapped = written;
    std::swap(swapped.day, swapped.month);
    if (order_ == DateOrder::kUnknown) {
      const bool month_first = ToTime(written).has_value();
      const bool day_first = ToTime(swapped).has_value();
      if (month_first || day_first) parsed.status = ParsedTime::Status::kNeedsOrder;
      if (month_first != day_first) parsed.proves = month_first ? DateOrder::kMonthFirst : DateOrder::kDayFirst;
      return parsed;
    }
    if (order_ == DateOrder::kDayFirst) written = swapped;
  }
  if (const std::optional<Time> time = ToTime(written); time && kReadableTimes.Contains(*time)) {
    parsed.time = *time;
    parsed.status = ParsedTime::Status::kGood;
  }
  return parsed;
}

// A wrong name is looked for in the file system, so only so many names are tried.
std::optional<cctz::time_zone> TimeParser::ZoneNamed(std::string_view name) {
  constexpr size_t kMaxNames = 1000;
  if (const auto known = named_zones_.find(name); known != named_zones_.end()) return known->second;
  if (name.size() > 64 || named_zones_.size() == kMaxNames) return std::nullopt;
  std::optional<cctz::time_zone>& zone = named_zones_[std::string(name)];
  try {
    return zone = internal::LoadZone(std::string(name));
  } catch (const Error&) {
    return std::nullopt;
  }
}

std::optional<Time> TimeParser::ToTime(const WrittenTime& written) {
  if (written.epoch_ms) return Time(chrono::milliseconds(*written.epoch_ms));
  const chrono::year_month_day date = chrono::year(written.year) / written.month / written.day;
  const bool end_of_day = written.hour == 24 && written.minute == 0 && written.second == 0 && written.millisecond == 0;
  if (!date.ok() || (written.hour > 23 && !end_of_day) || written.minute > 59 || written.second > 60)
    return std::nullopt;
  const int second = std::min(written.second, 59);  // A leap second stays in its minute.
  const chrono::milliseconds fraction(written.millisecond);
  const std::optional<cctz::time_zone> zone = !written.zone_name.empty() ? ZoneNamed(written.zone_name)
                                              : written.has_clock        ? zone_
                                                                         : date_zone_;
  if (!zone) return std::nullopt;
  if (written.offset_seconds || (utc_ && zone == zone_)) {
    return chrono::sys_days(date) + fraction +
           chrono::seconds(written.hour * 3600 + written.minute * 60 + second - written.offset_seconds.value_or(0));
  }
  // `pre` uses the UTC offset from before a clock change. A repeated local time then means its first occurrence, and a
  // skipped one lands after the gap.
  const cctz::civil_second local(written.year, written.month, written.day, written.hour, written.minute, second);
  return zone->lookup(local).pre + fraction;
}

}  // namespace headcount::readers
