// Maps times to buckets. Buckets start at multiples of one width, except in the spans that a store has coarsened.
#pragma once

#include <span>
#include <vector>

#include "core/bucket_range.h"
#include "ingest/calendar/periods.h"

namespace headcount::internal {

// A span of time in which each period is one coarse bucket. A coarse bucket is stored under the number of the first
// fine (ordinary) bucket that it covers.
struct CoarseSpan {
  TimeRange range;  // The range covers whole periods, but its start may be open.
  Periods periods;  // The periods are in UTC.
};

class BucketGrid {
 public:
  explicit BucketGrid(std::chrono::milliseconds width) : width_(width) {}

  // These three convert between times and the numbers of fine buckets, ignoring coarse spans. A time that would
  // overflow saturates at Time::min() or Time::max().
  [[nodiscard]] int64_t NumberOf(Time time) const { return FloorDivide(Milliseconds(time), width_.count()); }
  [[nodiscard]] Time StartOf(int64_t number) const;
  [[nodiscard]] Time EndOf(int64_t number) const;
  // Returns the numbers of the fine buckets that `range` overlaps.
  [[nodiscard]] BucketRange NumbersOf(TimeRange range) const {
    return range.empty() ? kNoBuckets : BucketRange{NumberOf(range.from), NumberOf(range.to - kTick)};
  }

  // Returns the bucket, fine or coarse, that holds `time`.
  [[nodiscard]] TimeRange BucketAt(Time time) const;
  [[nodiscard]] bool IsBoundary(Time time) const { return BucketAt(time).from == time; }
  // Widens `range` to whole buckets. Open ends stay open, and an empty range stays empty.
  [[nodiscard]] TimeRange Widen(TimeRange range) const;
  // Narrows `range` to the whole buckets inside it, of which there may be none. Open ends stay open.
  [[nodiscard]] TimeRange Narrow(TimeRange range) const;
  // Returns the number that a fine bucket is stored under: its own, or that of the coarse bucket that covers it.
  [[nodiscard]] int64_t HomeOf(int64_t number) const {
    return coarse_.empty() ? number : NumberOf(BucketAt(StartOf(number)).from);
  }
  // Returns the range from the start of the first bucket in `numbers` to the end of the last, or kNever if it is empty.
  [[nodiscard]] TimeRange TimesOf(BucketRange numbers) const;

  // Throws unless `periods` are made of whole fine buckets.
  void CheckMadeOfBuckets(const Periods& periods) const;
  // Adds a coarse span. Where it overlaps an existing span, the wider periods win. Throws, changing nothing, if the
  // wider periods are not made of whole narrower ones (as with months and weeks).
  void Coarsen(const CoarseSpan& span);

  // Returns the fewest whole days that are also whole fine buckets, but at most about 1,000 years.
  [[nodiscard]] std::chrono::days WholeDays() const;

  [[nodiscard]] std::chrono::milliseconds width() const { return width_; }
  // Returns the coarse spans, which are sorted and do not overlap.
  [[nodiscard]] std::span<const CoarseSpan> coarse() const { return coarse_; }

 private:
  std::chrono::milliseconds width_;
  std::vector<CoarseSpan> coarse_;
};

}  // namespace headcount::internal
