#include "timeline.h"

#include <algorithm>
#include <string>

namespace headcount::internal {
namespace {

using std::chrono::milliseconds;

__extension__ using Wide = __int128;

Time Saturate(Wide ms) { return Time(milliseconds(static_cast<int64_t>(std::clamp<Wide>(ms, INT64_MIN, INT64_MAX)))); }

[[noreturn]] void ThrowOutOfRange(const std::string& setting, milliseconds value, const std::string& remedy) {
  throw Error(setting + " " + std::to_string(value.count()) + " ms is out of range; " + remedy);
}

}  // namespace

Time SystemTime() { return std::chrono::system_clock::now(); }

Timeline::Timeline(const EngineOptions& options, Clock clock)
    : bucket_(options.bucket), retention_(options.retention), max_future_(options.max_future), clock_(clock) {
  if (bucket_ < milliseconds(1) || bucket_ > std::chrono::days(366)) {
    ThrowOutOfRange("bucket width", bucket_, "choose 1 ms to 366 days");
  }
  if (retention_ && *retention_ <= milliseconds(0)) {
    ThrowOutOfRange("retention", *retention_, "choose a positive one, or leave it unset to keep everything");
  }
  if (max_future_ < milliseconds(0)) ThrowOutOfRange("max_future", max_future_, "choose 0 or more");
  MoveHorizon();
}

Time Timeline::StartOf(int64_t bucket) const { return Saturate(Wide{bucket} * bucket_.count()); }

Time Timeline::EndOf(int64_t bucket) const { return Saturate((Wide{bucket} + 1) * bucket_.count()); }

Time Timeline::Newest() const {
  return Saturate(std::min<Wide>(Wide{Milliseconds(clock_())} + max_future_.count(), INT64_MAX - 1));
}

void Timeline::MoveHorizon() {
  if (!retention_) return;
  const int64_t first_kept = BucketOf(Saturate(Wide{Milliseconds(clock_())} - retention_->count()));
  if (first_kept != horizon()) horizon_.store(first_kept, std::memory_order_relaxed);
}

}  // namespace headcount::internal
