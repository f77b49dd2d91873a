#include "tasks/overlap.h"

#include "ingest/store/upgrade.h"
#include "tasks/report_source.h"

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
  std::vector<Time> cuts;
  for (const Query* query : {&options.a, &options.b}) {
    QuerySpec{*query}.Check(callbacks);
    AddCutsOf(*query, cuts);
  }
  const QuerySpec all{{.hours = options.a.hours, .zone = options.a.zone}, {.by_stream = true}};
  ReportSource source(options.store, options.files, {ReportSource::Needs::Detail::kSketch, all, cuts}, callbacks);
  RefuseSharedBucket(source.grid(), {options.a.from, options.a.to}, {options.b.from, options.b.to},
                     internal::Zone(options.a.zone), "the two ranges");
  const Callbacks quieter = WarningOnce(callbacks);
  const auto read = [&](const Query& query, RangeSyntax syntax) {
    OverlapSide side;
    source.Open({query}, quieter, syntax)
        ->report()
        .Rows({}, internal::RowDetail::kSketch, [&](const internal::ReportRow& row) {
          side.all = internal::SketchAccess::Make(*row.body, source.scheme());
          if (row.uncut != nullptr) side.uncut = internal::SketchAccess::Make(*row.uncut->body, source.scheme());
        });
    return side;
  };
  const OverlapSide a = read(options.a, RangeSyntax::kFlags);
  const OverlapSide b = read(options.b, RangeSyntax::kFlagsOfB);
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
