#include "ingest/bucket_grid.h"

#include <headcount/error.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace headcount::internal {
namespace {

Time SaturatedProduct(int64_t number, std::chrono::milliseconds width) {
  int64_t ms = 0;
  if (!__builtin_mul_overflow(number, width.count(), &ms)) return TimeAt(ms);
  return number < 0 ? Time::min() : Time::max();
}

const Periods* WiderOf(const Periods& a, const Periods& b) {
  if (b.Refines(a)) return &a;
  if (a.Refines(b)) return &b;
  throw Error("buckets of " + a.text() + " and of " + b.text() + " would overlap, and neither is made of the other; " +
              "choose a step that is a multiple of the span's current step (months are not multiples of weeks)");
}

}  // namespace

Time BucketGrid::StartOf(int64_t number) const { return SaturatedProduct(number, width_); }

Time BucketGrid::EndOf(int64_t number) const { return number == INT64_MAX ? Time::max() : StartOf(number + 1); }

TimeRange BucketGrid::BucketAt(Time time) const {
  const auto span = std::ranges::upper_bound(coarse_, time, {}, [](const CoarseSpan& each) { return each.range.to; });
  if (span != coarse_.end() && span->range.from <= time && InCalendar(time)) return span->periods.Of(time);
  const int64_t number = NumberOf(time);
  return {StartOf(number), EndOf(number)};
}

TimeRange BucketGrid::Widen(TimeRange range) const {
  const Time from = BucketAt(range.from).from;
  return {from, range.empty() ? from : BucketAt(range.to - kTick).to};
}

TimeRange BucketGrid::Narrow(TimeRange range) const {
  const Time from = IsBoundary(range.from) ? range.from : BucketAt(range.from).to;
  return {from, std::max(from, range.to == Time::max() ? range.to : BucketAt(range.to).from)};
}

TimeRange BucketGrid::TimesOf(BucketRange numbers) const {
  return numbers.empty() ? kNever
                         : TimeRange{BucketAt(StartOf(numbers.first)).from, BucketAt(StartOf(numbers.last)).to};
}

std::chrono::days BucketGrid::WholeDays() const {
  return std::chrono::days(std::min<int64_t>(width_.count() / std::gcd(width_.count(), kDayMs), 366'000));
}

void BucketGrid::CheckMadeOfBuckets(const Periods& periods) const {
  if (periods.grain().count() % width_.count() != 0) {
    throw Error("periods of " + periods.text() + " are not made of whole buckets of " + DurationText(width_) +
                "; choose a multiple of that");
  }
}

void BucketGrid::Coarsen(const CoarseSpan& span) {
  CheckMadeOfBuckets(span.periods);
  std::vector<Time> cuts = {span.range.from, span.range.to};
  for (const CoarseSpan& old : coarse_) cuts.insert(cuts.end(), {old.range.from, old.range.to});
  std::ranges::sort(cuts);
  std::vector<CoarseSpan> spans;
  for (size_t i = 1; i < cuts.size(); ++i) {
    const TimeRange piece{cuts[i - 1], cuts[i]};
    const Periods* periods = span.range.Contains(piece.from) ? &span.periods : nullptr;
    for (const CoarseSpan& old : coarse_) {
      if (old.range.Contains(piece.from)) periods = periods != nullptr ? WiderOf(old.periods, *periods) : &old.periods;
    }
    if (piece.empty() || periods == nullptr) continue;
    if (!spans.empty() && spans.back().range.to == piece.from && spans.back().periods.text() == periods->text()) {
      spans.back().range.to = piece.to;
    } else {
      spans.push_back({piece, *periods});
    }
  }
  coarse_ = std::move(spans);
}

}  // namespace headcount::internal
