#include "tasks/drop.h"

#include "ingest/store/store_snapshot.h"
#include "ingest/store/store_writer.h"
#include "ingest/store/stream_fields.h"
#include "tasks/common/store_query.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

std::vector<DroppedStream> StreamsToDrop(internal::Store& store, const internal::StreamFilter& filter,
                                         const DropOptions& options) {
  std::vector<DroppedStream> streams;
  internal::StoreSnapshot snapshot(store);
  const internal::BucketGrid& grid = snapshot.grid();
  RefuseCutBucket(grid, options.range, options.zone);
  snapshot.ForEachStream(grid.NumbersOf(options.range), [&](std::string_view name, internal::BucketRange span) {
    if (filter.Matches(name)) streams.push_back({std::string(name), grid.TimesOf(span)});
  });
  return streams;
}

void WarnOfUnmatchedDrops(const DropOptions& options, std::span<const DroppedStream> streams,
                          const Callbacks& callbacks) {
  const internal::PatternIndex index(options.patterns);
  std::vector<bool> matched(options.patterns.size());
  for (const DroppedStream& stream : streams) index.MarkMatches(stream.name, matched);
  for (size_t i = 0; i < matched.size(); ++i) {
    if (matched[i]) continue;
    callbacks.on_warning(!options.where.empty() ? "no stream that matches " + Excerpt(options.patterns[i]) +
                                                      " meets --where and has events in the range"
                         : options.range == internal::TimeRange()
                             ? NoStreamWarning(options.patterns[i])
                             : "no stream that matches " + Excerpt(options.patterns[i]) + " has events in the range");
  }
}

}  // namespace

std::vector<DroppedStream> RunDrop(const DropOptions& options, const Callbacks& callbacks) {
  if (options.patterns.empty()) throw UsageError("name the streams to drop; '*' drops all of them");
  AsUsage([&] { return internal::StreamFilter(options.patterns); });
  const std::unique_ptr<internal::Store> store = OpenStore(options.store, callbacks);
  const std::vector<std::string> dimensions = ReadStreamFields(*store);
  const internal::StreamFilter filter(options.patterns, {},
                                      AsUsage([&] { return internal::PartTestsOf(options.where, dimensions); }));
  for (const internal::PartTest& test : filter.tests()) {
    if (std::ranges::count(test.condition().values(), "") == 0) continue;
    throw UsageError("an empty value in --where would also drop NA and the other nulls; list the values, or write " +
                     test.condition().field() + "~^$ for the empty one");
  }
  // A store of format 1 is not upgraded for a pattern that matches nothing.
  const bool old = store->ReadFormat() != internal::kStoreFormat;
  std::vector<DroppedStream> streams;
  if (options.dry_run || old) streams = StreamsToDrop(*OpenStoreToRead(options.store, callbacks), filter, options);
  if (!options.dry_run && !(old && streams.empty())) {
    Upgrade(*store, callbacks);
    {
      internal::StoreWriter writer(*store);
      streams = StreamsToDrop(*store, filter, options);
      const bool all_time = options.range == internal::TimeRange();
      if (writer.Drop(filter, all_time ? internal::kAllBuckets : writer.state().grid.NumbersOf(options.range)))
        writer.Commit();
    }
    EraseAfterCommit(*store);
    CompactAfterCommit(*store, callbacks);
  }
  WarnOfUnmatchedDrops(options, streams, callbacks);
  return streams;
}

}  // namespace headcount::tasks
