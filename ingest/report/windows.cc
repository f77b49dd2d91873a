#include "ingest/report/windows.h"

#include <headcount/error.h>

#include <algorithm>

namespace headcount::internal {

void CheckSeriesOptions(const SeriesOptions& options) {
  if (options.cumulative && options.rolling) throw Error("a series is either cumulative or rolling; choose one");
  if (options.every && options.auto_every) throw Error("a series takes either `every` or `auto_every`; choose one");
  if (!IsSeries(options) && (options.cumulative || options.rolling || options.fill)) {
    throw Error(std::string(options.fill ? "--fill" : "a cumulative or rolling series") +
                " needs a step, as in --every 1d");
  }
  if (options.exclusive && !IsByStream(options))
    throw Error("exclusive counts compare streams with one another; add --by, --by-stream, --top or --group-by");
  if (std::ranges::count(options.group_by, 0U) > 0) throw Error("the parts of a name are numbered from 1, not from 0");
  if (options.rolling) static_cast<void>(Periods(*options.rolling));
  if (!options.every) return;
  const Periods every(*options.every);
  if (options.rolling && Periods(*options.rolling).in_months() && !every.in_whole_days()) {
    throw Error("a window of months needs steps of whole days, not of " + every.text() + "; give the window in days");
  }
}

Windows::Windows(Step every, std::optional<Step> rolling, const Zone& zone, TimeRange range)
    : periods_(every, zone), range_(range), reach_(range) {
  if (!rolling) return;
  // Each window must start no earlier than the one before it. Calendar days break that rule if the step is shorter than
  // a day: when the clocks go back, 02:30 is followed by a second 02:00, and "a day before" moves back with it. So
  // unless the step is whole days, a day of the window is exactly 24 hours.
  const Periods window(*rolling);
  rolling_.emplace(periods_.in_whole_days() ? *rolling : Step(window.length()), zone);
  if (InCalendar(range.from) && !range.empty()) {
    reach_.from = std::min(reach_.from, StartOfWindow(PeriodOf(range.from).to));
    // The last period may be cut short. At the end of a month, its window can then start before the previous one.
    if (InCalendar(range.to)) reach_.from = std::min(reach_.from, StartOfWindow(range.to));
  }
}

TimeRange Windows::SlotOf(Time time) const {
  TimeRange slot = Intersect(periods_.Of(time), reach_);
  const auto cut = [&](Time at) { slot = Intersect(slot, at <= time ? TimeRange{.from = at} : TimeRange{.to = at}); };
  cut(range_.from);
  if (!rolling_) return slot;
  if (InCalendar(range_.to)) cut(StartOfWindow(range_.to));
  // Find the two consecutive period ends whose windows start on either side of `time`.
  TimeRange ends = periods_.Of(rolling_->After(time));
  while (StartOfWindow(ends.from) > time) ends = periods_.Of(ends.from - kTick);
  while (StartOfWindow(ends.to) <= time) ends = periods_.Of(ends.to);
  cut(StartOfWindow(ends.from));
  cut(StartOfWindow(ends.to));
  return slot;
}

}  // namespace headcount::internal
