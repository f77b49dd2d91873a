#include "tasks/overlap.h"

#include "tasks/common/store_query.h"

namespace headcount::tasks {

Overlap RunOverlap(const OverlapOptions& options, const Callbacks& callbacks) {
  const internal::Selection a = QuerySpec{options.a}.Select(callbacks);
  const internal::Selection b = QuerySpec{options.b}.Select(callbacks);
  const std::unique_ptr<internal::Store> store = internal::Store::Open(options.store);
  const internal::Database::Transaction one_moment(store->database(), internal::Database::Transaction::kRead);
  const internal::BucketGrid grid = store->ReadState().grid;
  if (Intersect(a.range(), b.range()).empty() && !Intersect(grid.Widen(a.range()), grid.Widen(b.range())).empty()) {
    callbacks.on_warning(
        "the two ranges share a bucket once they are widened to whole buckets, so its events count on both sides");
  }
  const auto sketch_of = [&](const Query& query, const internal::Selection& selection) {
    Sketch sketch;
    StoreQuery(*store, {query}, selection, callbacks)
        .report()
        .Rows({}, internal::RowDetail::kSketch, [&](const internal::ReportRow& row) {
          sketch = internal::SketchAccess::Make(*row.body, store->settings().sketch());
        });
    return sketch;
  };
  const Sketch of_a = sketch_of(options.a, a);
  return {of_a, sketch_of(options.b, b)};
}

}  // namespace headcount::tasks
