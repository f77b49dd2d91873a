// Parses the text of a time into a Time.
#pragma once

#include <cctz/time_zone.h>
#include <headcount/time.h>

#include <array>
#include <cstring>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/calendar/time_range.h"
#include "ingest/readers/values/time_pattern.h"
#include "util/digits.h"

namespace headcount::readers {

inline constexpr internal::TimeRange kReadableTimes = {std::chrono::sys_days(std::chrono::year(0) / 1 / 1),
                                                       std::chrono::sys_days(std::chrono::year(10'000) / 1 / 1)};

// Says whether the month or the day comes first in a date such as 01/02/2010.
enum class DateOrder : uint8_t { kUnknown, kMonthFirst, kDayFirst };

struct ParsedTime {
  enum class Status : uint8_t {
    kGood,
    kBad,
    kNeedsOrder,  // The date is like 01/02/2010, and the order of day and month is not known yet.
  };

  Time time;
  Status status = Status::kBad;
  // With kNeedsOrder, this is set if the date is valid in only one order, as 13/02/2010 is.
  DateOrder proves = DateOrder::kUnknown;
  bool short_year = false;
  // With a short year, these are the date's first and last numbers. The first is 0 if it cannot be the year.
  uint8_t first_number = 0;
  uint8_t last_number = 0;
  bool odd_epoch = false;
};

// Each thread needs its own parser. Times lie in the years 0 to 9999, and are rounded down to milliseconds.
class TimeParser {
 public:
  // An empty `pattern` accepts any known form. `zone` applies to times that do not name one, and `date_zone`, if it is
  // set, to dates without a time of day. Throws for a bad pattern.
  TimeParser(std::string_view pattern, cctz::time_zone zone, std::optional<cctz::time_zone> date_zone = {});

  void set_order(DateOrder order) {
    order_ = order;
    last_size_ = 0;
  }

  // Remembers how the last time was written, because the next is nearly always written in the same way.
  [[gnu::always_inline]] const ParsedTime& Parse(std::string_view text) {
    const bool known = text.size() == last_size_ && !text.empty() &&
                       (layout_ == Layout::kEpoch      ? epoch_.Parse(text, last_.time)
                        : layout_ == Layout::kIso      ? ParseLikeIso(text)
                        : layout_ == Layout::kFraction ? ParseFraction(text)
                                                       : IsLast(text));
    if (!known) ParseAnew(text);
    return last_;
  }

  // Parses the leading texts whose times are accepted and need no warning, and returns how many they are.
  size_t ParseOrdinary(std::span<const std::string_view> texts, internal::TimeRange accepted, Time* times);
  // Turns readings of the zone's clock, or midnights of dates, into times. A parser takes only one of the two.
  void FromLocalClock(std::span<Time> times, bool are_dates);

 private:
  // Epoch times that start with the same few digits and are laid out alike. It is a value, so that a loop over a column
  // can keep it in registers.
  struct EpochLayout {
    // Returns whether `text` is such a time, and sets `time` if it is.
    [[gnu::always_inline]] bool Parse(std::string_view text, Time& time) const {
      if (text.size() != size) return false;
      const EightDigits low = EightDigits::At(text.data() + low_at);
      if ((((EightDigits::At(text.data()).word ^ head) & head_mask) | low.faults()) != 0) return false;
      uint64_t ms = base_ms + low.value() * unit_ms;
      if (size > 13) {
        EightDigits tail = EightDigits::At(text.data() + size - 8);
        if (size == 14) {
          if (text[10] != '.') return false;
          tail = EightDigits{tail.word >> 40}.First(3);
          ms += tail.value();
        }
        if (tail.faults() != 0) return false;
      }
      time = Time(std::chrono::milliseconds(ms));
      return true;
    }

    size_t size;
    // The digits before `low_at` are those of `head`. The eight from there on count units from `base_ms`.
    uint64_t head;
    uint64_t head_mask;
    size_t low_at;
    uint64_t base_ms;
    uint64_t unit_ms;
  };

  // ISO times that have the same month and the same fixed offset, and are laid out alike. It is a value too.
  struct MonthLayout {
    // Returns whether `text` is such a time, and sets `time` if it is.
    [[gnu::always_inline]] bool Parse(std::string_view text, Time& time) const {
      if (text.size() != size) return false;
      // XOR with a pattern that has a 0 for each digit leaves the digits' values, and must leave nothing else.
      const uint64_t date = EightDigits::At(text.data() + kClockAt - 8).word ^ date_pattern;
      const uint64_t clock = EightDigits::At(text.data() + kClockAt).word ^ kMidnight;
      const uint64_t tail = TailOf(text) ^ tail_pattern;
      const uint64_t pairs = clock * 10 + (clock >> 8);
      const uint64_t day = (date >> 40 & 0xff) * 10 + (date >> 48 & 0xff) - 1;
      const uint64_t faults = (EightDigits::At(text.data()).word ^ month) | BytesOver(date, 0x0009090000000000) |
                              BytesOver(clock, kClockLimits) | BytesOver(tail, tail_limits);
      if (faults != 0 || (pairs & 0xff) > 23 || day >= days) return false;
      const uint64_t ms = (tail >> 8 & 0xff) * 100 + (tail >> 16 & 0xff) * 10 + (tail >> 24 & 0xff);
      time = start + std::chrono::milliseconds((day * 86'400 + SecondsOfPairs(pairs)) * 1000 + ms);
      return true;
    }
    // Returns the bytes after the seconds, of which there are at most eight.
    [[gnu::always_inline]] [[nodiscard]] uint64_t TailOf(std::string_view text) const {
      const size_t half_shift = 4 * (kSecondsAt + 2 + 8 - size);
      return EightDigits::At(text.data() + size - 8).word >> half_shift >> half_shift;
    }

    size_t size;
    uint64_t month;  // The first eight bytes.
    uint64_t date_pattern;
    uint64_t tail_pattern;
    uint64_t tail_limits;
    uint64_t days;
    Time start;
  };

  struct KnownHour {
    Time start = Time::min();
    std::chrono::seconds offset{};
  };

  enum class Layout : uint8_t { kOther, kEpoch, kIso, kFraction };

  // These are offsets in 2010-12-01T08:26:00.
  static constexpr size_t kClockAt = 11;
  static constexpr size_t kSecondsAt = 17;
  static constexpr uint64_t kMidnight = 0x30303a30303a3030;     // These are the bytes of "00:00:00".
  static constexpr uint64_t kClockLimits = 0x0905000905000902;  // A clock's digits are at most those of "29:59:59".

  // Returns something other than 0 if a byte is over its limit. Adding 127 less the limit then sets its top bit.
  static uint64_t BytesOver(uint64_t bytes, uint64_t limits) {
    constexpr uint64_t kOnes = 0x0101010101010101;
    return (bytes | (bytes + 127 * kOnes - limits)) & 128 * kOnes;
  }
  // The hours, minutes and seconds are in bytes 0, 3 and 6.
  static uint64_t SecondsOfPairs(uint64_t pairs) {
    return (pairs & 0xff) * 3600 + (pairs >> 24 & 0xff) * 60 + (pairs >> 48 & 0xff);
  }

  [[nodiscard]] bool IsLast(std::string_view text) const {
    return std::memcmp(text.data(), last_text_.data(), text.size()) == 0;
  }
  // Succeeds if `text` differs from the last one only in the fraction of a second.
  bool ParseFraction(std::string_view text) {
    const std::string_view digits = text.substr(fraction_start_, fraction_end_ - fraction_start_);
    if (!IsLast(text.substr(0, fraction_start_)) || !AllDigits(digits)) return false;
    for (size_t i = fraction_end_; i < text.size(); ++i) {
      if (text[i] != last_text_[i]) return false;
    }
    const int thousandths = (digits[0] - '0') * 100 + (digits[1] - '0') * 10 + (digits[2] - '0');
    last_.time = std::chrono::floor<std::chrono::seconds>(last_.time) + std::chrono::milliseconds(thousandths);
    return true;
  }
  // Returns the bits in which eight bytes of `text` differ from those of the last text.
  [[nodiscard]] uint64_t DifferenceAt(size_t offset, std::string_view text) const {
    return EightDigits::At(text.data() + offset).word ^ EightDigits::At(last_text_.data() + offset).word;
  }

  // Succeeds if `text` differs from the last one only in digits. Unless its zone has a fixed offset, those must be of
  // its seconds and their fraction.
  [[gnu::always_inline]] bool ParseLikeIso(std::string_view text) {
    // XOR with "00:00:00" leaves each digit's value.
    const uint64_t digits = EightDigits::At(text.data() + kClockAt).word ^ kMidnight;
    const uint64_t pairs = digits * 10 + (digits >> 8);
    if (BytesOver(digits, kClockLimits) != 0 || (pairs & 0xff) > 23) return false;
    if (!fixed_offset_ && DifferenceAt(kSecondsAt - 8, text) != 0) return false;
    if ((DifferenceAt(0, text) | DifferenceAt(kClockAt - 8, text)) != 0 && !MoveToDayOf(text)) return false;
    uint64_t ms = SecondsOfPairs(pairs) * 1000;
    size_t i = kSecondsAt + 2;
    if (i < fraction_end_) {
      if (text[i++] != '.') return false;
      for (uint64_t weight = 100; i < fraction_end_; ++i, weight /= 10) {
        const auto digit = static_cast<uint8_t>(text[i] - '0');
        if (digit > 9) return false;
        ms += digit * weight;
      }
    }
    for (; i < text.size(); ++i) {
      if (text[i] != last_text_[i]) return false;
    }
    last_.time = midnight_ + std::chrono::milliseconds(ms);
    return true;
  }

  // Rows in no order of time differ in their date too. This reads that into `midnight_`, if the offset is fixed.
  bool MoveToDayOf(std::string_view text);
  void NoteEpochLayout(std::string_view text);
  void NoteIsoLayout(std::string_view text, const WrittenTime& written);
  void NoteMonthLayout(std::string_view text);
  void NoteFractionLayout(std::string_view text, const WrittenTime& written);
  void ParseAnew(std::string_view text);
  ParsedTime Resolve(WrittenTime written);
  std::optional<Time> ToTime(const WrittenTime& written);
  std::optional<cctz::time_zone> ZoneNamed(std::string_view name);

  std::optional<TimePattern> pattern_;
  cctz::time_zone zone_;
  cctz::time_zone date_zone_;
  bool utc_;
  std::map<std::string, std::optional<cctz::time_zone>, std::less<>> named_zones_;
  DateOrder order_ = DateOrder::kUnknown;

  std::vector<KnownHour> known_hours_;

  ParsedTime last_;
  std::array<char, 48> last_text_{};
  size_t last_size_ = 0;
  Layout layout_ = Layout::kOther;

  EpochLayout epoch_{};
  MonthLayout month_{};
  size_t fraction_start_ = 0;

  // In an ISO time, the hours, minutes and seconds as they are written count from `midnight_`.
  Time midnight_;
  Time written_day_;  // The date as it is written, taken as UTC.
  size_t fraction_end_ = 0;
  bool fixed_offset_ = false;
};

}  // namespace headcount::readers
