#include "tasks/drop.h"

#include <algorithm>

#include "ingest/store/shrink.h"
#include "ingest/store/store_snapshot.h"
#include "ingest/store/store_writer.h"
#include "tasks/common/store_query.h"
#include "tasks/common/store_upkeep.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {
namespace {

std::vector<DroppedStream> StreamsToDrop(internal::Store& store, const internal::StreamFilter& filter) {
  std::vector<DroppedStream> streams;
  internal::StoreSnapshot snapshot(store);
  snapshot.ForEachStream(internal::kAllBuckets, [&](std::string_view name, internal::BucketRange span) {
    if (filter.Matches(name)) streams.push_back({std::string(name), snapshot.grid().TimesOf(span)});
  });
  return streams;
}

void EraseOrWarn(internal::Store& store, const Callbacks& callbacks) {
  std::string cause = "another process is in the middle of reading it";
  try {
    if (internal::EraseDropped(store)) return;
  } catch (const internal::StoreError& error) {
    cause = error.what();
  }
  callbacks.on_warning("the streams are dropped, but unused bytes of " + store.name() +
                       " may still hold their data until you run this command again: " + cause);
}

}  // namespace

std::vector<DroppedStream> RunDrop(const DropOptions& options, const Callbacks& callbacks) {
  if (options.patterns.empty()) throw UsageError("name the streams to drop; '*' drops all of them");
  const internal::StreamFilter filter = AsUsage([&] { return internal::StreamFilter(options.patterns); });
  const std::unique_ptr<internal::Store> store = OpenStore(options.store, callbacks);
  // A store of format 1 is not upgraded for a pattern that matches nothing.
  const bool old = store->CurrentState().format != internal::kStoreFormat;
  std::vector<DroppedStream> streams;
  if (options.dry_run || old) streams = StreamsToDrop(*store, filter);
  if (!options.dry_run && !(old && streams.empty())) {
    Upgrade(*store, callbacks);
    {
      internal::StoreWriter writer(*store);
      streams = StreamsToDrop(*store, filter);
      if (writer.Drop(filter)) writer.Commit();
    }
    CompactAfterCommit(*store, callbacks);
    EraseOrWarn(*store, callbacks);
  }
  for (const std::string& text : options.patterns) {
    const internal::StreamPattern pattern(text);
    const auto first = std::ranges::lower_bound(streams, pattern.prefix(), {}, &DroppedStream::name);
    if (std::none_of(first, streams.end(), [&](const DroppedStream& stream) { return pattern.Matches(stream.name); }))
      callbacks.on_warning(NoStreamWarning(text));
  }
  return streams;
}

}  // namespace headcount::tasks
