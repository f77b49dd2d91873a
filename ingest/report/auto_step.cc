#include "ingest/report/auto_step.h"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "ingest/report/alignment_check.h"

namespace headcount::internal {
namespace {

// The steps that are long enough for `span`, the shortest first. Up to a day, each is made of whole shorter ones.
std::vector<Step> RoundStepsFor(TimeRange span, std::optional<Step> rolling, std::chrono::milliseconds shortest) {
  using namespace std::chrono;  // NOLINT(google-build-using-namespace)
  static constexpr auto kSteps = std::to_array<Step>(
      {1ms, 10ms, 100ms, 1s,      5s,       15s,       1min,      5min,     15min,     30min,      1h,
       3h,  6h,   12h,   days(1), weeks(1), months(1), months(3), years(1), years(10), years(100), years(1000)});
  std::vector<Step> steps;
  for (const Step step : kSteps) {
    const Periods periods(step);
    // Dividing first keeps the longest span from overflowing.
    const auto periods_before = [&](Time time) { return FloorDivide(Milliseconds(time), periods.length().count()); };
    const bool few = span.empty() || periods_before(span.to) - kMaxAutoPeriods <= periods_before(span.from);
    const bool rolls = !rolling || !Periods(*rolling).in_months() || periods.in_whole_days();
    if ((few && rolls && periods.length() >= shortest) || step == kSteps.back()) steps.push_back(step);
  }
  return steps;
}

}  // namespace

Step RoundStepFor(TimeRange span, std::optional<Step> rolling, std::chrono::milliseconds shortest) {
  return RoundStepsFor(span, rolling, shortest).front();
}

Step FittingStepFor(const BucketGrid& grid, const Zone& zone, std::optional<Step> rolling, TimeRange range,
                    TimeRange data) {
  const TimeRange span = WithEndsOf(data, range);
  std::vector<Step> steps = RoundStepsFor(span, rolling, grid.width());
  const Step roundest = steps.front();
  // A step that is longer than the span splits no bucket only because it gives no series.
  std::erase_if(steps, [&](Step step) { return step != roundest && Periods(step).length() > span.to - span.from; });
  // Buckets of an odd width, and coarse ones, may fit only their own multiples.
  const std::chrono::milliseconds least = Periods(roundest).length();
  const auto add = [&](Step step) {
    if (!rolling || !Periods(*rolling).in_months() || Periods(step).in_whole_days()) steps.push_back(step);
  };
  if (kDayMs % grid.width().count() != 0 && (span.to - span.from) / grid.width() <= kMaxAutoPeriods) add(grid.width());
  for (const CoarseSpan& coarse : grid.coarse()) {
    if (coarse.periods.length() >= least) add(coarse.periods.step());
  }
  if (const Step whole_days = grid.WholeDays(); Periods(whole_days).length() >= least) add(whole_days);
  // Of steps that are equally long, the one that was listed first comes first.
  std::multimap<std::chrono::milliseconds, Step> by_length;
  for (const Step step : steps) by_length.emplace(Periods(step).length(), step);
  for (const auto& [length, step] : by_length) {
    if (AlignmentCheck(grid, Windows(step, rolling, zone, range), range, data).Fits()) return step;
  }
  return roundest;
}

}  // namespace headcount::internal
