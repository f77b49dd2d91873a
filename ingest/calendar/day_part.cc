#include "ingest/calendar/day_part.h"

#include <headcount/error.h>

#include <utility>

namespace headcount::internal {

DayPart::DayPart(Hours hours, Zone zone) : zone_(std::move(zone)) {
  constexpr std::chrono::minutes kDay = std::chrono::hours(24);
  const auto valid = [&](std::chrono::minutes time) { return time >= kDay.zero() && time <= kDay; };
  if (!valid(hours.from) || !valid(hours.to) || hours.from == hours.to || hours.from == kDay) {
    throw Error("the hours must be two different times from 00:00 to 24:00, as in 18:00-22:00");
  }
  from_ms_ = std::chrono::milliseconds(hours.from).count();
  length_ms_ = std::chrono::milliseconds(hours.to - hours.from).count() + (hours.to < hours.from ? kDayMs : 0);
}

DayPart::Stretch DayPart::From(Time time) const {
  if (length_ms_ == kDayMs) return {true, Time::max()};
  const int64_t local = zone_.LocalAt(time);
  const int64_t since_opening = ((local - from_ms_) % kDayMs + kDayMs) % kDayMs;
  const bool inside = since_opening < length_ms_;
  Time to = time + std::chrono::milliseconds((inside ? length_ms_ : kDayMs) - since_opening);
  // If the zone's UTC offset changes before `to`, the stretch ends at the change, which a binary search finds.
  const auto same_offset = [&](Time other) { return zone_.LocalAt(other) - local == (other - time).count(); };
  if (!same_offset(to - kTick)) {
    for (Time same = time; to - same > kTick;) {
      const Time middle = same + (to - same) / 2;
      (same_offset(middle) ? same : to) = middle;
    }
  }
  return {inside, to};
}

}  // namespace headcount::internal
