// Where buckets begin and end: at multiples of one width, but for the spans that a store has coarsened.
#pragma once

#include <span>
#include <vector>

#include "core/bucket_range.h"
#include "ingest/calendar/periods.h"

namespace headcount::internal {

// Within `range`, each of the periods is one bucket. It is filed under the number of its first fine bucket.
struct CoarseSpan {
  TimeRange range;  // Whole periods, though it may be open at the start.
  Periods periods;  // In UTC.
};

class BucketGrid {
 public:
  explicit BucketGrid(std::chrono::milliseconds width) : width_(width) {}

  // Of fine buckets. Times stop at Time::min() and Time::max().
  [[nodiscard]] int64_t NumberOf(Time time) const { return FloorDivide(Milliseconds(time), width_.count()); }
  [[nodiscard]] Time StartOf(int64_t number) const;
  [[nodiscard]] Time EndOf(int64_t number) const;
  // Those that `range` touches.
  [[nodiscard]] BucketRange NumbersOf(TimeRange range) const {
    return range.empty() ? kNoBuckets : BucketRange{NumberOf(range.from), NumberOf(range.to - kTick)};
  }

  // The bucket, fine or coarse, that holds `time`.
  [[nodiscard]] TimeRange BucketAt(Time time) const;
  [[nodiscard]] bool IsBoundary(Time time) const { return BucketAt(time).from == time; }
  // To whole buckets. Open ends stay open, and an empty range stays empty.
  [[nodiscard]] TimeRange Widen(TimeRange range) const;
  // The number that a fine bucket is filed under.
  [[nodiscard]] int64_t HomeOf(int64_t number) const {
    return coarse_.empty() ? number : NumberOf(BucketAt(StartOf(number)).from);
  }
  // From the start of the first of these buckets to the end of the last, or kNever.
  [[nodiscard]] TimeRange TimesOf(BucketRange numbers) const;

  // Throws unless `periods` are made of whole fine buckets.
  void CheckMadeOfBuckets(const Periods& periods) const;
  // Where spans overlap, the wider periods win. Throws, changing nothing, if neither is made of the other.
  void Coarsen(const CoarseSpan& span);

  [[nodiscard]] std::chrono::milliseconds width() const { return width_; }
  // In order, and apart.
  [[nodiscard]] std::span<const CoarseSpan> coarse() const { return coarse_; }

 private:
  std::chrono::milliseconds width_;
  std::vector<CoarseSpan> coarse_;
};

}  // namespace headcount::internal
