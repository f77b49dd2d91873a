#include "tasks/query.h"

#include "tasks/common/store_query.h"

namespace headcount::tasks {

void RunQuery(const QueryOptions& options, const AnswerSink& on_row, const Callbacks& callbacks) {
  const internal::Selection selection = options.spec.Select(callbacks);
  const std::unique_ptr<internal::Store> store = internal::Store::Open(options.store);
  StoreQuery query(*store, options.spec, selection, callbacks);
  query.report().Rows(query.series(), false, [&](const internal::ReportRow& row) {
    if (callbacks.check_cancelled) callbacks.check_cancelled();
    on_row({row.range, row.stream, row.count, row.new_count, row.exclusive});
  });
}

}  // namespace headcount::tasks
