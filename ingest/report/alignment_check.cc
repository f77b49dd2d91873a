#include "ingest/report/alignment_check.h"

#include <headcount/error.h>

#include <algorithm>
#include <tuple>
#include <vector>

namespace headcount::internal {

std::optional<Time> AlignmentCheck::SplitBy(const Windows& windows, TimeRange period) const {
  if (!grid_.IsBoundary(period.to)) return period.to;
  if (!grid_.IsBoundary(period.from)) return period.from;
  // A window that ends at the end of the range may start inside a bucket. It is then widened, like any query range.
  if (!windows.rolling() || period.to == range_.to) return std::nullopt;
  const Time start = windows.StartOfWindow(period.to);
  return grid_.IsBoundary(start) ? std::nullopt : std::optional(start);
}

std::optional<TimeRange> AlignmentCheck::FirstMisaligned(const Windows& windows) const {
  Time time = data_.from;
  for (int left = 1'000'000; left > 0 && time < data_.to; --left) {
    const TimeRange period = windows.PeriodOf(time);
    if (SplitBy(windows, period)) return period;
    time = period.to;
  }
  return std::nullopt;
}

std::string AlignmentCheck::Remedy() const {
  namespace chrono = std::chrono;
  const Periods& asked = windows_.periods();
  std::vector<Step> steps = {asked.step(),     grid_.width(),    grid_.WholeDays(), chrono::minutes(1),
                             chrono::hours(1), chrono::weeks(1), chrono::months(1)};
  if (const chrono::milliseconds width = grid_.width(); !asked.in_whole_days())
    steps.emplace_back((asked.length() + width - kTick) / width * width);
  for (const CoarseSpan& span : grid_.coarse()) steps.push_back(span.periods.step());
  // Try the steps that are at least as long as the requested step first, nearest first, and then the shorter steps.
  std::ranges::sort(steps, {}, [&](Step step) {
    const auto longer = Periods(step).length() - asked.length();
    return std::tuple(longer < longer.zero(), chrono::abs(longer), step != asked.step());
  });
  for (const Step step : steps) {
    for (const Zone& zone : {asked.zone(), Zone()}) {
      const auto fits = [&](std::optional<Step> rolling) {
        return !FirstMisaligned(Windows(step, rolling, zone, range_));
      };
      if (!fits(std::nullopt)) continue;
      const std::string flags = "--every " + Periods(step).text() + " --tz " + zone.name();
      if (!windows_.rolling() || fits(windows_.rolling()->step())) return flags + " works";
      if (fits(step)) return flags + " --rolling " + Periods(step).text() + " works";
    }
  }
  return "no single step fits the whole range, so narrow the range";
}

void AlignmentCheck::Check(TimeRange period) const {
  const std::optional<Time> split = SplitBy(windows_, period);
  if (!split) return;
  const Zone& zone = windows_.periods().zone();
  const TimeRange bucket = grid_.BucketAt(*split);
  const bool by_window = *split != period.from && *split != period.to;
  throw Error((by_window ? "a window of " + windows_.rolling()->text() : "a step of " + windows_.periods().text()) +
              " in " + zone.name() + " would split the bucket from " + zone.Format(bucket.from) + " to " +
              zone.Format(bucket.to) + "; " + Remedy());
}

void AlignmentCheck::CheckAhead() const {
  if (grid_.width() == kTick && grid_.coarse().empty()) return;
  if (const std::optional<TimeRange> period = FirstMisaligned(windows_)) Check(*period);
}

}  // namespace headcount::internal
