// The command `headcount collect`.
#include "app/commands/command_table.h"
#include "app/console/stop_signal.h"
#include "app/flags/flags.h"
#include "app/fleet/broker_flags.h"
#include "app/fleet/collector.h"
#include "app/fleet/handshake_watchdog.h"
#include "app/fleet/retry.h"

namespace headcount::app {
namespace {

class CollectCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, store_);
    AddBrokerFlags(list, broker_options_, follow_);
    AddStreamsFlag(list, patterns_);
    AddAcceptGapFlag(list, accept_gap_);
  }

  void Run() override {
    AsUsage([&] { return internal::StreamFilter(patterns_); });
    CheckBrokerOptions(broker_options_);
    const HandshakeWatchdog watchdog;
    Broker broker(broker_options_);
    Collector collector(broker, store_, patterns_, accept_gap_);
    KeepTrying(broker, follow_, [&] {
      collector.Step();
      return follow_ ? !stop_requested : !collector.caught_up();
    });
    collector.Finish();
    collector.Summarize();
  }

 private:
  std::string store_;
  BrokerOptions broker_options_;
  std::vector<std::string> patterns_;
  bool follow_ = false;
  bool accept_gap_ = false;
};

}  // namespace

const CommandInfo kCollectCommand = {
    .name = "collect",
    .summary = "Merge published buckets into a store, which is created if it is missing",
    .examples = R"(
  headcount collect centre.db --nats nats://hub:4222 --follow)",
    .make = MakeCommand<CollectCommand>,
};

}  // namespace headcount::app
