// Parses the text of a time into a Time.
#pragma once

#include <cctz/time_zone.h>
#include <headcount/time.h>

#include <array>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "ingest/readers/values/time_pattern.h"
#include "util/digits.h"

namespace headcount::readers {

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
  bool odd_epoch = false;
};

// Each thread needs its own parser. Times lie in the years 0 to 9999, and are rounded down to milliseconds.
class TimeParser {
 public:
  // An empty `pattern` accepts any known form. `zone` applies to times that do not name one. Throws for a bad pattern.
  TimeParser(std::string_view pattern, cctz::time_zone zone);

  void set_order(DateOrder order) {
    order_ = order;
    last_size_ = 0;
  }

  // Caches the last result, because neighbouring rows mostly have the same time, or differ only in the seconds.
  const ParsedTime& Parse(std::string_view text) {
    if (last_is_epoch_ && ParseEpoch(text)) return last_;
    if (text.size() != last_size_ || text.empty() || !(last_is_iso_ ? ParseNear(text) : IsLast(text))) ParseAnew(text);
    return last_;
  }

 private:
  static constexpr size_t kSecondsAt = 17;  // The seconds start at this offset in 2010-12-01T08:26:00.

  [[nodiscard]] bool IsLast(std::string_view text) const {
    return std::memcmp(text.data(), last_text_.data(), text.size()) == 0;
  }

  // Reads an epoch time from 2001 to 2030, in seconds with or without thousandths, or in a finer unit. No other form of
  // time has so many digits and starts with 10 to 18.
  bool ParseEpoch(std::string_view text) {
    const size_t size = text.size();
    if (size < 10 || text[0] != '1' || text[1] == '9') return false;
    std::optional<uint64_t> ms;
    if (size == 13) {
      ms = ValueOfDigits({text.data(), 13});
    } else if (size == 10 || (size == 14 && text[10] == '.')) {
      ms = ValueOfDigits({text.data(), 10});
      const std::optional<uint64_t> thousandths = size == 10 ? 0 : ValueOfDigits({&text[11], 3});
      ms = ms && thousandths ? std::optional(*ms * 1000 + *thousandths) : std::nullopt;
    } else if ((size == 16 || size == 19) && ValueOfDigits(text.substr(13))) {
      ms = ValueOfDigits({text.data(), 13});
    }
    if (!ms) return false;
    last_.time = Time(std::chrono::milliseconds(*ms));
    return true;
  }

  // Succeeds if `text` differs from the last one only in the digits of its seconds and their fraction.
  bool ParseNear(std::string_view text) {
    if (std::memcmp(text.data(), last_text_.data(), kSecondsAt) != 0 && !MoveToMinuteOf(text)) return false;
    const auto digit = [&](size_t i) { return static_cast<uint8_t>(text[i] - '0'); };
    if (digit(kSecondsAt) > 5 || digit(kSecondsAt + 1) > 9) return false;
    int ms = digit(kSecondsAt) * 10'000 + digit(kSecondsAt + 1) * 1000;
    size_t i = kSecondsAt + 2;
    if (i < fraction_end_) {
      if (text[i++] != '.') return false;
      for (int weight = 100; i < fraction_end_; ++i, weight /= 10) {
        if (digit(i) > 9) return false;
        ms += digit(i) * weight;
      }
    }
    for (; i < text.size(); ++i) {
      if (text[i] != last_text_[i]) return false;
    }
    last_.time = last_minute_ + std::chrono::milliseconds(ms);
    return true;
  }

  // Rows in no order of time differ in their minute too. If `text` is laid out like the last one, and its zone has a
  // fixed offset, this reads its date, hour and minute into `last_minute_`.
  bool MoveToMinuteOf(std::string_view text);
  void ParseAnew(std::string_view text);
  [[nodiscard]] ParsedTime Resolve(WrittenTime written) const;
  [[nodiscard]] std::optional<Time> ToTime(const WrittenTime& written) const;

  std::optional<TimePattern> pattern_;
  cctz::time_zone zone_;
  bool utc_;
  DateOrder order_ = DateOrder::kUnknown;

  ParsedTime last_;
  std::array<char, 48> last_text_{};
  size_t last_size_ = 0;
  bool last_is_epoch_ = false;
  bool last_is_iso_ = false;
  size_t fraction_end_ = 0;
  std::optional<std::chrono::milliseconds> last_offset_;  // From UTC, if MoveToMinuteOf() can be used.
  Time last_day_;                                         // The date as it was written, taken as UTC.
  Time last_minute_;
};

}  // namespace headcount::readers
