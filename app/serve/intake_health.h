// Tells whether the events that arrive are being counted, which a shipper that always gets 200 cannot see.
#pragma once

#include <chrono>
#include <mutex>
#include <string_view>

#include "ingest/readers/verdict.h"

namespace headcount::app {

// Any thread may use it.
class IntakeHealth {
 public:
  using Instant = std::chrono::steady_clock::time_point;

  // Records a request that was acknowledged.
  void Record(const readers::Tally& tally, Instant now) {
    const std::lock_guard lock(mutex_);
    if (RowsOfData(tally) == 0) return;
    last_rows_ = now;
    in_doubt_ = !tally.doubts.empty();
    rows_in_vain_ = RowsUnderstood(tally) > 0 ? 0 : rows_in_vain_ + RowsOfData(tally);
    if (rows_in_vain_ == 0) last_understood_ = now;
  }

  // Returns an empty text if all is well. A few bad rows among good ones are no fault. A fault ends after a while
  // without rows, or a load balancer would never send the rows that end it.
  [[nodiscard]] std::string_view Fault(Instant now) const {
    using std::chrono::minutes;
    const std::lock_guard lock(mutex_);
    if (last_rows_ < now - minutes(5)) return {};
    if (rows_in_vain_ > (last_understood_ < now - minutes(1) ? 0 : 10))
      return "none of the rows that arrive can be counted; the replies to their requests say why";
    return in_doubt_ ? "the rows that arrive are in doubt; the replies to their requests say why" : "";
  }

 private:
  mutable std::mutex mutex_;
  Instant last_rows_ = Instant::min();
  Instant last_understood_ = Instant::min();
  uint64_t rows_in_vain_ = 0;  // So many have come since the last that was understood.
  bool in_doubt_ = false;
};

}  // namespace headcount::app
