// headcount collect: unites what edges have published with a store.
#include "commands/commands.h"
#include "fleet/collector.h"
#include "stop_signal.h"

namespace headcount::app {

void RunCollect(const Arguments& arguments) {
  const Question question = Check(arguments.query);
  Broker broker(Check(arguments.fleet));
  Collector collector(broker, arguments.store, question.query.streams);
  KeepTrying(broker, arguments.follow, [&] {
    collector.Step();
    return arguments.follow ? !stop_requested : !collector.caught_up();
  });
  collector.Summarize();
}

}  // namespace headcount::app
