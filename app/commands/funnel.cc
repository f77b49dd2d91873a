// The command `headcount funnel`.
#include "app/commands/command_table.h"
#include "app/console/frequency_printer.h"
#include "app/console/reporter.h"
#include "app/flags/flags.h"

namespace headcount::app {
namespace {

class FunnelCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddSourceArgument(list, options_.store, options_.files);
    AddFunnelFlags(list, options_);
    AddOutputFlag(list, format_);
  }

  void Run() override { PrintFunnel(options_, {format_}, Reporter().callbacks()); }

 private:
  tasks::FunnelOptions options_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kFunnelCommand = {
    .name = "funnel",
    .summary = "Count the IDs that are in every one of some stages, or are absent from some",
    .examples = R"(
  headcount funnel shop.db view click not:purchase --last 7d
  headcount funnel shop.db 'signup@2024-03..2024-04' 'purchase@2024-04..'
  headcount funnel events.csv view click --id user --stream action)",
    .make = MakeCommand<FunnelCommand>,
};

}  // namespace headcount::app
