#include "app/serve/metrics.h"

#include <fmt/format.h>

namespace headcount::app {

void Metrics::Record(std::string_view route, int status, double seconds) {
  const std::lock_guard lock(mutex_);
  Route& totals = routes_[route];
  ++totals.by_status[status];
  ++totals.count;
  totals.seconds += seconds;
  for (size_t i = 0; i < kBounds.size(); ++i) totals.within[i] += seconds <= kBounds[i] ? 1U : 0U;
}

std::string Metrics::Text(const EngineStats& stats) const {
  std::string text;
  std::string_view family;
  const auto begin = [&](std::string_view name, std::string_view type, std::string_view help) {
    text += fmt::format("# HELP headcount_{0} {1}\n# TYPE headcount_{0} {2}\n", name, help, type);
    family = name;
  };
  const auto sample = [&](std::string_view rest, auto value) {
    text += fmt::format("headcount_{}{} {}\n", family, rest, value);
  };

  begin("events_counted_total", "counter", "Rows of acknowledged requests that were counted.");
  sample("", counted.load());
  begin("events_skipped_total", "counter", "Rows of acknowledged requests that were skipped.");
  sample("", skipped.load());
  begin("events_lost_total", "counter", "Skipped rows that were unreadable, in the future or in doubt.");
  sample("", lost.load());
  begin("doubts_total", "counter", "Acknowledged requests whose rows were in doubt.");
  sample("", doubts.load());
  begin("commits_total", "counter", "Commits that requests waited for.");
  sample("", commits.load());
  begin("store_buckets", "gauge", "Buckets in the store, as of this server's last commit.");
  sample("", stats.buckets);
  begin("store_failing", "gauge", "1 if the last commit failed.");
  sample("", stats.store_error.empty() ? 0 : 1);
  begin("store_gap", "gauge", "1 if the store has an open gap, so that counts may be too low.");
  sample("", stats.gaps > 0 ? 1 : 0);
  begin("sketch_memory_bytes", "gauge", "Bytes of sketches that are held in memory.");
  sample("", stats.sealed_bytes + stats.writer_bytes);

  const std::lock_guard lock(mutex_);
  begin("http_requests_total", "counter", "Requests that were answered.");
  for (const auto& [route, totals] : routes_) {
    for (const auto& [status, count] : totals.by_status)
      sample(fmt::format(R"({{route="{}",status="{}"}})", route, status), count);
  }
  begin("http_request_duration_seconds", "histogram",
        "Time from receiving a request's headers to having its response.");
  for (const auto& [route, totals] : routes_) {
    for (size_t i = 0; i < kBounds.size(); ++i)
      sample(fmt::format(R"(_bucket{{route="{}",le="{}"}})", route, kBounds[i]), totals.within[i]);
    sample(fmt::format(R"(_bucket{{route="{}",le="+Inf"}})", route), totals.count);
    sample(fmt::format(R"(_sum{{route="{}"}})", route), totals.seconds);
    sample(fmt::format(R"(_count{{route="{}"}})", route), totals.count);
  }
  return text;
}

}  // namespace headcount::app
