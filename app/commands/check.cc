// headcount check: verifies all of a store.
#include "commands/commands.h"
#include "messages.h"
#include "store/store_check.h"

namespace headcount::app {

void RunCheck(const Arguments& arguments) {
  const internal::CheckOutcome outcome = internal::CheckStore(*internal::Store::Open(arguments.store));
  for (const std::string& fault : outcome.first_faults) Say(fault);
  if (outcome.faults > 0) {
    throw Error(arguments.store + " is damaged: it has " + Counted(outcome.faults, "fault") +
                "; restore it from a backup or, if only nodes are wrong, merge it into a new store");
  }
  if (arguments.query.output == OutputForm::kTable) {
    return PrintOut("ok: " + Counted(outcome.streams, "stream") + ", " + Counted(outcome.buckets, "bucket") + ", " +
                    Counted(outcome.nodes, "tree node") + "\n");
  }
  PrintRecord(arguments.query.output,
              {{"streams", outcome.streams}, {"buckets", outcome.buckets}, {"nodes", outcome.nodes}});
}

}  // namespace headcount::app
