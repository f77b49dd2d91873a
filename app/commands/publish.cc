// The command `headcount publish`.
#include "app/commands/command_table.h"
#include "app/console/messages.h"
#include "app/console/stop_signal.h"
#include "app/flags/flags.h"
#include "app/fleet/broker_flags.h"
#include "app/fleet/handshake_watchdog.h"
#include "app/fleet/publisher.h"
#include "app/fleet/retry.h"

namespace headcount::app {
namespace {

class PublishCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddStoreArgument(list, store_);
    AddBrokerFlags(list, broker_options_, follow_);
    AddStepFlag(list, "--every", pause_, "With --follow, look for changes this often (default: 1s)");
    list.Switch("--all", all_, true, "Send every bucket, not only those that have changed");
  }

  void Run() override {
    CheckBrokerOptions(broker_options_);
    const HandshakeWatchdog watchdog;
    Broker broker(broker_options_);
    if (follow_ && !internal::Store::Exists(store_)) {
      StopOnSignals();
      Say("waiting for " + store_ + " to be created");
      while (!stop_requested && !internal::Store::Exists(store_)) SleepUnlessStopped(std::chrono::milliseconds(100));
      if (!internal::Store::Exists(store_)) return;
    }
    Publisher publisher(broker, store_, all_);
    // After a signal there is one more round, which sends what was committed before the signal.
    bool last_round = !follow_;
    KeepTrying(broker, follow_, [&] {
      if (!publisher.Step()) return true;
      if (last_round) return false;
      SleepUnlessStopped(internal::Periods(pause_).length());
      last_round = stop_requested;
      return true;
    });
    publisher.Summarize();
  }

 private:
  std::string store_;
  BrokerOptions broker_options_;
  Step pause_ = std::chrono::seconds(1);
  bool follow_ = false;
  bool all_ = false;
};

}  // namespace

const CommandInfo kPublishCommand = {
    .name = "publish",
    .summary = "Send a store's changed buckets to NATS JetStream",
    .examples = R"(
  headcount publish edge.db --nats nats://hub:4222 --follow)",
    .make = MakeCommand<PublishCommand>,
};

}  // namespace headcount::app
