#include "tasks/export.h"

#include <headcount/image.h>

#include "core/frequency/frequency_image.h"
#include "ingest/store/log_rule.h"
#include "ingest/store/upgrade.h"
#include "tasks/common/store_query.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

std::string NameOfUnion(const QuerySpec& spec, StoreQuery& query) {
  if (const std::optional<std::string> only = query.OnlyStream()) return *only;
  const std::vector<std::string> patterns = spec.Patterns();
  return patterns.empty() ? "*" : Joined(patterns, ",");
}

// Rows that are named after patterns, or after parts that have no name, have no dimensions.
std::vector<std::string> DimensionsOfRows(const std::vector<std::string>& of_store, StoreQuery& query) {
  if (!query.breakdown().names.empty() && !of_store.empty()) return query.breakdown().names;
  if (!query.series().by_stream && !query.OnlyStream()) return {};
  if (query.series().group_by.empty()) return of_store;
  // The name of a group has escapes, which that of an only dimension may not.
  if (query.series().group_by.size() == 1) return {};
  std::vector<std::string> names;
  for (const size_t part : query.series().group_by) {
    if (of_store.size() < std::max<size_t>(2, part)) return {};
    names.push_back(of_store[part - 1]);
  }
  return names;
}

}  // namespace

void RunExport(const ExportOptions& options, const std::function<void(const internal::Settings&)>& on_start,
               const std::function<void(const ExportRow&)>& on_row, const Callbacks& callbacks) {
  QuerySpec spec = options.spec;
  spec.series.by_stream = spec.series.by_stream || options.buckets;
  spec.Check(callbacks);
  if (options.buckets && (spec.is_series() || spec.series.top > 0)) {
    throw UsageError("--buckets gives the stored buckets as they are, so it cannot be combined with --every or --top");
  }
  const std::unique_ptr<internal::Store> store = internal::OpenToRead(options.store);
  CheckImageFormat(options.format, store->settings().hash, options.store,
                   "count the events again, into a store created with --hash " + options.format);
  StoreQuery query(*store, spec, callbacks, options.buckets ? std::nullopt : std::optional(RangeSyntax::kFlags));
  internal::Settings settings = CurrentSettings(*store);
  settings.dimensions = DimensionsOfRows(settings.dimensions, query);
  on_start(settings);
  const std::string united = NameOfUnion(spec, query);
  const auto give = [&](const internal::ReportRow& row) {
    const Sketch sketch = internal::SketchAccess::Make(*row.body, store->settings().sketch());
    const std::string image = row.frequency != nullptr         ? internal::ImageWithFrequency(sketch, *row.frequency)
                              : options.format == kNativeImage ? sketch.Serialize()
                                                               : ToImage(sketch);
    // The name of a stream that has one dimension is its value, with no escapes.
    std::string room;
    const std::string_view name =
        query.breakdown().names.size() == 1 ? query.breakdown().ValueAt(0, row.stream, room) : row.stream;
    on_row({spec.by_stream() ? name : united, row.range, image, row.exclusive});
  };
  const auto detail = store->settings().frequency ? internal::RowDetail::kSample : internal::RowDetail::kSketch;
  if (options.buckets) {
    query.report().Buckets(query.series(), detail, give);
  } else {
    query.report().Rows(query.series(), detail, give);
  }
}

}  // namespace headcount::tasks
