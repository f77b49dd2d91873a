// headcount merge: unites stores.
#include "commands/commands.h"
#include "messages.h"
#include "store/bulk_merge.h"
#include "store_text.h"

namespace headcount::app {

void RunMerge(const Arguments& arguments) {
  const internal::MergeOutcome outcome = internal::MergeStores(arguments.store, arguments.input.files);
  SummarizeBuckets(outcome.buckets, outcome.refused, 0, outcome.after);
  if (const std::string coarse = CoarseText(outcome.after, {}); coarse != CoarseText(outcome.before, {})) {
    Say("a source is coarse, so " + arguments.store + " now has buckets of " + coarse);
  }
}

}  // namespace headcount::app
