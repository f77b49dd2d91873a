// Collects the figures that /metrics shows in Prometheus's text format. No label is copied from a request, so the
// number of series is bounded.
#pragma once

#include <headcount/engine.h>

#include <array>
#include <atomic>
#include <map>
#include <mutex>
#include <string>

namespace headcount::app {

// Any thread may use this class.
class Metrics {
 public:
  // Records one response. The text of `route` must outlive this object.
  void Record(std::string_view route, int status, double seconds);
  [[nodiscard]] std::string Text(const EngineStats& stats) const;

  std::atomic<uint64_t> counted{0};
  std::atomic<uint64_t> skipped{0};
  std::atomic<uint64_t> lost{0};
  std::atomic<uint64_t> doubts{0};
  std::atomic<uint64_t> commits{0};

 private:
  static constexpr std::array kBounds = {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0};

  struct Route {
    std::map<int, uint64_t> by_status;
    std::array<uint64_t, kBounds.size()> within{};
    uint64_t count = 0;
    double seconds = 0;
  };

  mutable std::mutex mutex_;
  std::map<std::string_view, Route> routes_;
};

}  // namespace headcount::app
