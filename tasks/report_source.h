// Gives `overlap`, `frequency`, `funnel` and `retention` their rows, from a store or straight from files.
#pragma once

#include "tasks/common/store_query.h"
#include "tasks/counted_events.h"
#include "tasks/event_files.h"

namespace headcount::tasks {

class ReportSource {
 public:
  // What a report needs of the events. It matters only if they are read from files.
  struct Needs {
    enum class Detail : uint8_t { kSketch, kMembers, kEvents };

    Detail detail;
    QuerySpec spec;            // The events are selected and cut into rows by this.
    std::vector<Time> cuts{};  // Later queries may start and end at these times.
  };

  // `path` is a store, a file or a folder. Throws UsageError if a store has no frequency and the report needs it.
  // `callbacks` must outlive this object.
  ReportSource(const std::string& path, const EventFiles& files, const Needs& needs, const Callbacks& callbacks);

  // All the queries see a store at one moment. Each must lie within the needs.
  std::unique_ptr<StoreQuery> Open(QuerySpec spec, const Callbacks& callbacks,
                                   std::optional<RangeSyntax> syntax = RangeSyntax::kFlags);

  // Returns the columns of the needs' rows.
  [[nodiscard]] internal::Breakdown breakdown(const StoreQuery& query) const {
    return events_ ? events_->shape().by : query.breakdown();
  }
  [[nodiscard]] internal::BucketGrid grid() const;
  [[nodiscard]] internal::Scheme scheme() const;
  // Returns the end of the last bucket that has any event. Files count as a store with the default buckets would.
  Time DataEnd(StoreQuery& query) const;

 private:
  std::vector<std::string> conditions_;
  std::unique_ptr<internal::Store> store_;
  std::optional<internal::Database::Transaction> one_moment_;
  std::optional<CountedEvents> events_;
  bool is_selected_ = false;  // The streams in memory are the rows already.
};

// Adds the ends of a query's range that are not open.
void AddCutsOf(const Query& query, std::vector<Time>& cuts);

}  // namespace headcount::tasks
