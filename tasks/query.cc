#include "tasks/query.h"

#include "ingest/store/upgrade.h"
#include "tasks/common/store_query.h"

namespace headcount::tasks {

AnswerShape RunQuery(const QueryOptions& options, const AnswerSink& on_row, const Callbacks& callbacks) {
  const internal::Selection selection = options.spec.Select(callbacks);
  const std::unique_ptr<internal::Store> store = internal::OpenToRead(options.store);
  StoreQuery query(*store, options.spec, selection, callbacks);
  const bool has_events = store->settings().frequency;
  query.report().Rows(query.series(), internal::RowDetail::kCount, [&](const internal::ReportRow& row) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    on_row({row.range, row.stream, row.count, row.new_count, row.exclusive,
            has_events ? std::optional(row.events) : std::nullopt});
  });
  return {.has_events = has_events};
}

}  // namespace headcount::tasks
