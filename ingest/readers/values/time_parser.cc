#include "ingest/readers/values/time_parser.h"

#include <algorithm>
#include <utility>

#include "ingest/readers/values/time_forms.h"

namespace headcount::readers {
namespace {

namespace chrono = std::chrono;

constexpr Time kFirstTime = chrono::sys_days(chrono::year(0) / 1 / 1);
constexpr Time kEndOfTime = chrono::sys_days(chrono::year(10'000) / 1 / 1);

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

}  // namespace

TimeParser::TimeParser(std::string_view pattern, cctz::time_zone zone)
    : zone_(zone), utc_(zone == cctz::utc_time_zone()) {
  if (!pattern.empty()) pattern_.emplace(pattern);
}

bool TimeParser::MoveToMinuteOf(std::string_view text) {
  constexpr size_t kDateSize = 10;
  const int hour = TwoDigits(&text[11]);
  const int minute = TwoDigits(&text[14]);
  if (!last_offset_ || hour > 23 || minute > 59 || text[kDateSize] != last_text_[kDateSize] || text[13] != ':' ||
      text[16] != ':')
    return false;
  if (std::memcmp(text.data(), last_text_.data(), kDateSize) != 0) {
    const std::optional<Time> day = DayOfIso(text.data());
    if (!day) return false;
    last_day_ = *day;
  }
  last_minute_ = last_day_ + chrono::minutes(60 * hour + minute) - *last_offset_;
  std::memcpy(last_text_.data(), text.data(), kSecondsAt);
  return true;
}

void TimeParser::ParseAnew(std::string_view text) {
  WrittenTime written;
  const bool read = pattern_ ? pattern_->Read(text, written) : ReadAnyForm(text, written);
  last_ = read ? Resolve(written) : ParsedTime();
  last_size_ = text.size() <= last_text_.size() ? text.copy(last_text_.data(), text.size()) : 0;
  last_is_epoch_ =
      !pattern_ && read && written.epoch_ms && !written.odd_epoch && last_.status == ParsedTime::Status::kGood;
  if (last_is_epoch_) last_size_ = 0;  // ParseEpoch() changes the result, but not the text.
  last_is_iso_ = !pattern_ && last_.status == ParsedTime::Status::kGood && text.size() >= kSecondsAt + 2 &&
                 text[4] == '-' && text[7] == '-' && text[13] == ':' && text[16] == ':' && written.hour < 24 &&
                 written.second < 60 && text.substr(0, kSecondsAt).find_first_of("+Zz") == std::string_view::npos &&
                 IsDigit(text[11]) && AllDigits(text.substr(8, 2));
  if (!last_is_iso_) return;
  last_minute_ = last_.time - chrono::milliseconds(written.second * 1000 + written.millisecond);
  last_offset_.reset();
  const bool fixed_offset = !written.twelve_hour && (utc_ || written.offset_seconds);
  if (const std::optional<Time> day = fixed_offset ? DayOfIso(text.data()) : std::nullopt) {
    last_day_ = *day;
    last_offset_ = last_day_ + chrono::minutes(60 * written.hour + written.minute) - last_minute_;
  }
  fraction_end_ = kSecondsAt + 2;
  if (text.substr(fraction_end_).starts_with('.')) {
    fraction_end_ += 1 + TimeCursor(text.substr(fraction_end_ + 1)).digits();
  } else if (text.substr(fraction_end_).starts_with(',')) {
    last_is_iso_ = false;
  }
}

ParsedTime TimeParser::Resolve(WrittenTime written) const {
  ParsedTime parsed{.time = {}, .short_year = written.short_year, .odd_epoch = written.odd_epoch};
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
  if (const std::optional<Time> time = ToTime(written); time && *time >= kFirstTime && *time < kEndOfTime) {
    parsed.time = *time;
    parsed.status = ParsedTime::Status::kGood;
  }
  return parsed;
}

std::optional<Time> TimeParser::ToTime(const WrittenTime& written) const {
  if (written.epoch_ms) return Time(chrono::milliseconds(*written.epoch_ms));
  const chrono::year_month_day date = chrono::year(written.year) / written.month / written.day;
  const bool end_of_day = written.hour == 24 && written.minute == 0 && written.second == 0 && written.millisecond == 0;
  if (!date.ok() || (written.hour > 23 && !end_of_day) || written.minute > 59 || written.second > 60)
    return std::nullopt;
  const int second = std::min(written.second, 59);  // A leap second stays in its minute.
  const chrono::milliseconds fraction(written.millisecond);
  if (written.offset_seconds || utc_) {
    return chrono::sys_days(date) + fraction +
           chrono::seconds(written.hour * 3600 + written.minute * 60 + second - written.offset_seconds.value_or(0));
  }
  // `pre` uses the UTC offset from before a clock change. A repeated local time then means its first occurrence, and a
  // skipped one lands after the gap.
  const cctz::civil_second local(written.year, written.month, written.day, written.hour, written.minute, second);
  return zone_.lookup(local).pre + fraction;
}

}  // namespace headcount::readers
