#include "tasks/overlap.h"

#include "ingest/store/upgrade.h"
#include "tasks/common/store_query.h"

namespace headcount::tasks {
namespace {

// If the range cuts a bucket, the true set lies between the two sketches.
struct OverlapSide {
  Sketch all;
  std::optional<Sketch> uncut;

  [[nodiscard]] const Sketch& least() const { return uncut ? *uncut : all; }
};

}  // namespace

Overlap RunOverlap(const OverlapOptions& options, const Callbacks& callbacks) {
  const internal::Selection of_a = QuerySpec{options.a}.Select(callbacks);
  const internal::Selection of_b = QuerySpec{options.b}.Select(callbacks);
  const std::unique_ptr<internal::Store> store = internal::OpenToRead(options.store);
  const internal::Database::Transaction one_moment(store->database(), internal::Database::Transaction::kRead);
  RefuseSharedBucket(store->ReadState().grid, of_a.range(), of_b.range(), of_a.zone(), "the two ranges");
  const Callbacks quieter = WarningOnce(callbacks);
  const auto read = [&](const Query& query, const internal::Selection& selection, RangeSyntax syntax) {
    OverlapSide side;
    StoreQuery(*store, {query}, selection, quieter, syntax)
        .report()
        .Rows({}, internal::RowDetail::kSketch, [&](const internal::ReportRow& row) {
          const internal::Scheme scheme = store->settings().sketch();
          side.all = internal::SketchAccess::Make(*row.body, scheme);
          if (row.uncut != nullptr) side.uncut = internal::SketchAccess::Make(*row.uncut->body, scheme);
        });
    return side;
  };
  const OverlapSide a = read(options.a, of_a, RangeSyntax::kFlags);
  const OverlapSide b = read(options.b, of_b, RangeSyntax::kFlagsOfB);
  Overlap overlap(a.all, b.all);
  if (!a.uncut && !b.uncut) return overlap;
  // Each part is at its least or its most where each set is at one of its ends.
  for (const Overlap& end : {Overlap(a.least(), b.all), Overlap(a.all, b.least()), Overlap(a.least(), b.least())}) {
    for (Count Overlap::* const part : {&Overlap::both, &Overlap::only_a, &Overlap::only_b, &Overlap::either}) {
      (overlap.*part).low = std::min((overlap.*part).low, (end.*part).low);
      (overlap.*part).high = std::max((overlap.*part).high, (end.*part).high);
    }
  }
  return overlap;
}

}  // namespace headcount::tasks
