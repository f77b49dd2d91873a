// headcount prune: drops old buckets, or makes them coarse.
#include "commands/commands.h"
#include "messages.h"
#include "store/bookmarks.h"
#include "store/store_snapshot.h"
#include "store/store_writer.h"
#include "store_text.h"
#include "timeline.h"
#include "typed_time.h"
#include "usage_error.h"

namespace headcount::app {

void RunPrune(const Arguments& arguments) {
  const TypedTimes times{.zone = AsUsage([&] { return internal::Zone(arguments.query.zone); }),
                         .now = internal::SystemTime()};
  Time before = times.ParseTime("--before", arguments.before);
  std::optional<internal::Periods> periods;
  if (arguments.coarsen) periods.emplace(AsUsage([&] { return internal::ParseStep(*arguments.coarsen); }));

  const std::unique_ptr<internal::Store> store = internal::Store::Open(arguments.store);
  internal::StoreWriter writer(*store);
  const auto had = static_cast<uint64_t>(writer.state().buckets);
  if (before > times.now) {
    // Neither can be undone, so a time in the future must not bind events that are still to come.
    Time end = std::max(times.now, internal::StoreSnapshot(*store, internal::StreamFilter()).DataSpan().to);
    if (periods && end > times.now) end = periods->Of(end - internal::kTick).to;
    if (end < before) Say("warning: --before is in the future, so it is taken as " + times.zone.Format(before = end));
  }
  int64_t unpublished = 0;
  if (periods) {
    writer.Coarsen({.range = {.to = periods->Of(before).from}, .periods = *periods});
  } else {
    unpublished = internal::UnpublishedBuckets(*store);
    writer.PruneBefore(before);
    unpublished -= internal::UnpublishedBuckets(*store);
  }
  writer.Commit();

  const internal::StoreState& state = writer.state();
  const auto left = static_cast<uint64_t>(state.buckets);
  if (periods) {
    const std::string coarse = CoarseText(state, times.zone);
    Say(Counted(had, "bucket") + " became " + std::to_string(left) + (coarse.empty() ? "" : "; they are " + coarse));
  } else {
    Say(Counted(had - left, "bucket") + " dropped, " + std::to_string(left) + " kept; events before " +
        times.zone.Format(state.pruned_before()) + " are refused from now on");
  }
  if (unpublished > 0)
    Say("warning: " + Counted(static_cast<uint64_t>(unpublished), "bucket") + " of those had not been published");
  internal::Shrink(*store);
}

}  // namespace headcount::app
