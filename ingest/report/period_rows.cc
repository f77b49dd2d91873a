#include "ingest/report/period_rows.h"

#include <algorithm>
#include <utility>

namespace headcount::internal {

bool PeriodRows::Add(TimeRange period, std::span<const size_t> streams) {
  if (start_) {
    AddCumulative(period, streams);
  } else if (windows_.rolling()) {
    AddRolling(period, streams);
  } else {
    AddPlain(period, streams);
  }
  top_rows_.EndPeriod();
  return !top_rows_.by_stream() || !totals_.empty() || !sliding_.empty();
}

void PeriodRows::AddPlain(TimeRange period, std::span<const size_t> streams) {
  SketchBody body = filtered_.EmptySketch();
  for (const size_t stream : streams) {
    filtered_.Unite({stream, stream + 1}, period, body);
    if (top_rows_.by_stream()) top_rows_.Add(period, stream, std::exchange(body, filtered_.EmptySketch()));
  }
  if (!top_rows_.by_stream()) top_rows_.Add(period, 0, body);
}

void PeriodRows::AddCumulative(TimeRange period, std::span<const size_t> streams) {
  for (const size_t stream : streams) {
    Running& total = totals_.try_emplace(LineOf(stream), Running{filtered_.EmptySketch()}).first->second;
    filtered_.Unite({stream, stream + 1}, period, total.body);
  }
  for (auto& [line, total] : totals_) {
    // An estimate can drop when its sketch becomes dense, so measure the rise from the highest estimate so far.
    const uint64_t rise = std::max(total.body.Estimate().value, total.highest) - total.highest;
    total.highest += rise;
    top_rows_.Add({*start_, period.to}, line, total.body, rise);
  }
}

void PeriodRows::LookAhead(TimeRange period) {
  // Each line keeps one sketch per window start, so limit the starts to keep the total within 64 MiB if possible.
  const size_t lines = top_rows_.by_stream() ? filtered_.all().end : 1;
  const size_t wanted = std::clamp<size_t>((size_t{64} << 20 >> filtered_.EmptySketch().precision()) / lines, 1, 64);
  if (done_ == period.from) {
    starts_.erase(starts_.begin());
  } else {
    starts_.clear();
    ahead_ = period.from;
  }
  while (starts_.size() < wanted && ahead_ < range_.to) {
    ahead_ = windows_.PeriodOf(ahead_).to;
    starts_.push_back(grid_.BucketAt(windows_.StartOfWindow(ahead_)).from);
  }
}

void PeriodRows::AddRolling(TimeRange period, std::span<const size_t> streams) {
  LookAhead(period);
  const TimeRange window{starts_.front(), period.to};
  const auto include = [&](size_t stream) {
    sliding_.try_emplace(LineOf(stream), filtered_, StreamsOf(LineOf(stream)));
  };
  for (const size_t stream : streams) include(stream);
  // The first window reaches back before the series, and the last may reach further back than the previous window.
  // Either may therefore hold data of any stream.
  if (!done_ || period.to == range_.to) {
    for (size_t stream = 0; stream < filtered_.all().end; ++stream) include(stream);
  }
  done_ = period.to;
  for (auto line = sliding_.begin(); line != sliding_.end();) {
    const SketchBody body = line->second.Of(starts_, window.to);
    top_rows_.Add(window, line->first, body);
    line = body.empty() && top_rows_.by_stream() ? sliding_.erase(line) : std::next(line);
  }
}

}  // namespace headcount::internal
