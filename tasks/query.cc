#include "tasks/query.h"

#include "ingest/store/upgrade.h"
#include "tasks/columns.h"
#include "tasks/common/store_query.h"

namespace headcount::tasks {

AnswerShape RunQuery(const QueryOptions& options, const AnswerSink& on_row, const Callbacks& callbacks) {
  options.spec.Check(callbacks);
  const std::unique_ptr<internal::Store> store = internal::OpenToRead(options.store);
  StoreQuery query(*store, options.spec, callbacks);
  AnswerShape shape{.has_events = store->settings().frequency, .by = query.breakdown()};
  CheckColumns<AnswerRow>(RowShape(options.spec, shape));
  query.report().Rows(query.series(), internal::RowDetail::kCount, [&](const internal::ReportRow& row) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    on_row({row.range, row.stream, row.count, row.new_ids, row.exclusive, row.events, 0, {}, &shape});
  });
  return shape;
}

}  // namespace headcount::tasks
