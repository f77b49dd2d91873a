#include "ingest/calendar/periods.h"

#include <headcount/error.h>

#include <array>
#include <charconv>
#include <numeric>
#include <utility>

#include "util/text.h"

namespace headcount::internal {
namespace {

constexpr int64_t kLongestStepMs = kDayMs * 366 * 1000;
constexpr int64_t kMonthMs = std::chrono::milliseconds(std::chrono::months(1)).count();

constexpr std::array<std::pair<std::string_view, int64_t>, 9> kUnits = {{{"y", 12 * kMonthMs},
                                                                         {"quarter", 3 * kMonthMs},
                                                                         {"mo", kMonthMs},
                                                                         {"w", 7 * kDayMs},
                                                                         {"d", kDayMs},
                                                                         {"h", 3'600'000},
                                                                         {"m", 60'000},
                                                                         {"s", 1000},
                                                                         {"ms", 1}}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kUnitWords = {{{"year", "y"},
                                                                                      {"quarter", "quarter"},
                                                                                      {"month", "mo"},
                                                                                      {"week", "w"},
                                                                                      {"day", "d"},
                                                                                      {"hour", "h"},
                                                                                      {"minute", "m"},
                                                                                      {"min", "m"},
                                                                                      {"second", "s"}}};

cctz::civil_day DayOfLocal(int64_t local) { return cctz::civil_day() + FloorDivide(local, kDayMs); }
int64_t LocalOfDay(cctz::civil_day day) { return (day - cctz::civil_day()) * kDayMs; }

// Returns the period that holds `time`. start_of(n) is the start of period n, and never decreases as n grows. `number`
// is a guess from the local time, and may be off by one, because a clock change can put a moment's local time in the
// period before its own.
template <class StartOf>
TimeRange Bracket(Time time, int64_t number, const StartOf& start_of) {
  TimeRange period{start_of(number), start_of(number + 1)};
  while (period.from > time) period = {start_of(--number), period.from};
  while (period.to <= time) period = {period.to, start_of(++number + 1)};
  return period;
}

}  // namespace

Step ParseStep(std::string_view text) {
  int64_t count = 0;
  const char* const end = text.data() + text.size();
  std::string_view name = Trim({std::from_chars(text.data(), end, count).ptr, end});
  for (const auto& [word, letters] : kUnitWords) {
    if (name != word && name != std::string(word) + "s") continue;
    if (text == word) count = 1;
    name = letters;
  }
  const auto* unit = std::ranges::find(kUnits, name, &std::pair<std::string_view, int64_t>::first);
  if (unit == kUnits.end() || count < 1 || count > kLongestStepMs / unit->second) {
    throw Error(Excerpt(text) +
                " is not a duration of up to 1,000 years; write a whole number and s, m, h, d, w, mo or y, as in 15m");
  }
  if (unit->second >= kMonthMs) return std::chrono::months(count * (unit->second / kMonthMs));
  if (name == "w") return std::chrono::weeks(count);
  if (name == "d") return std::chrono::days(count);
  return std::chrono::milliseconds(count * unit->second);
}

std::string DurationText(std::chrono::milliseconds length) {
  const auto* unit = std::ranges::find_if(
      kUnits, [&](const auto& each) { return each.second <= kDayMs && length.count() % each.second == 0; });
  return std::to_string(length.count() / unit->second).append(unit->first);
}

Periods::Periods(Step step, Zone zone) : step_(step), zone_(std::move(zone)) {
  if (step.ms_ < 1 || step.ms_ > kLongestStepMs) {
    throw Error("a step of " + std::to_string(step.ms_) + " ms is out of range; choose 1 ms to 1,000 years");
  }
}

int64_t Periods::months() const { return step_.ms_ / kMonthMs; }

// Weeks count from the start of the one in which 1970 began, on a Thursday.
int64_t Periods::origin_ms() const {
  return step_.unit_ == Step::Unit::kWeeks ? -(std::chrono::Thursday - zone_.week_start()).count() * kDayMs : 0;
}

TimeRange Periods::Of(Time time) const {
  const int64_t local = zone_.LocalAt(time);
  if (in_months()) {
    const int64_t month = cctz::civil_month(DayOfLocal(local)) - cctz::civil_month();
    return Bracket(time, FloorDivide(month, months()),
                   [&](int64_t n) { return zone_.When(LocalOfDay(cctz::civil_month() + n * months())); });
  }
  const int64_t width = std::max(step_.ms_, kDayMs);
  const TimeRange period = Bracket(time, FloorDivide(local - origin_ms(), width),
                                   [&](int64_t n) { return zone_.When(origin_ms() + n * width); });
  if (step_.ms_ >= kDayMs) return period;
  const Time start = time - (time - period.from) % length();
  return {start, std::min<Time>(start + length(), period.to)};
}

Time Periods::Moved(Time time, int steps) const {
  if (step_.unit_ == Step::Unit::kElapsed) return time + steps * length();
  int64_t local = zone_.LocalAt(time);
  // If a clock change skipped midnight and the day began at 01:00, treat that first moment as midnight.
  if (const int64_t midnight = LocalOfDay(DayOfLocal(local)); zone_.When(midnight) == time) local = midnight;
  if (!in_months()) return zone_.When(local + steps * step_.ms_);
  const cctz::civil_day day = DayOfLocal(local);
  const cctz::civil_month month = cctz::civil_month(day) + steps * months();
  const cctz::civil_day same_day = std::min(cctz::civil_day(month) + (day.day() - 1), cctz::civil_day(month + 1) - 1);
  return zone_.When(local + LocalOfDay(same_day) - LocalOfDay(day));
}

std::chrono::milliseconds Periods::grain() const {
  const bool by_day = in_months() || step_.ms_ < kDayMs;
  return std::chrono::milliseconds(in_months() ? kDayMs : std::gcd(step_.ms_, by_day ? kDayMs : origin_ms()));
}

bool Periods::Refines(const Periods& wider) const {
  if (in_months()) return wider.in_months() && wider.months() % months() == 0;
  if (wider.in_months()) return step_.ms_ <= kDayMs;
  if (step_.ms_ <= kDayMs && wider.in_whole_days()) return true;
  if (step_.ms_ < kDayMs && wider.step_.ms_ > kDayMs)
    return wider.grain() % length() == length().zero() && grain() == length();
  return wider.step_.ms_ % step_.ms_ == 0 && (wider.origin_ms() - origin_ms()) % step_.ms_ == 0;
}

std::string Periods::text() const {
  if (in_months()) return std::to_string(months()) + "mo";
  return step_.unit_ == Step::Unit::kWeeks ? std::to_string(step_.ms_ / (7 * kDayMs)) + "w" : DurationText(length());
}

}  // namespace headcount::internal
