// The command `headcount watch`.
#include <array>

#include "app/commands/command_table.h"
#include "app/console/reporter.h"
#include "app/console/stop_signal.h"
#include "app/flags/flags.h"
#include "tasks/watch.h"
#include "util/text.h"

namespace headcount::app {
namespace {

class WatchCommand final : public Command {
 public:
  void AddFlags(FlagList& list) override {
    AddInputFlags(list, options_.input);
    AddSettingsFlags(list, options_.settings);
    list.Group("Options (a STEP is a number followed by s, m, h, d, w, mo or y)");
    const auto add_windows = [this](const std::string& text) {
      for (const std::string& step : SplitAt(text, ','))
        options_.windows.push_back({std::string(Trim(step)), internal::ParseStep(step)});
    };
    list.Custom("--window", "STEP,...", "The lengths of the windows; each window gets its own row", add_windows)
        .required = true;
    AddStepFlag(list, "--every", options_.every,
                "Print the rows this often, going by the events' times (default: 10s)");
    list.Switch("--follow", options_.follow, true,
                "Keep reading as the files grow or are rotated, until SIGINT or SIGTERM");
    AddZoneFlag(list, options_.zone);
    AddOutputFlag(list, format_);
  }

  void Run() override {
    RowPrinter printer({format_}, {"from", "to", "window", "distinct", "low", "high"});
    printer.Widen(4, 8);
    printer.Widen(5, 8);
    const auto print = [&](const tasks::WatchRow& row) {
      const std::string from = options_.zone.Format(row.range.from);
      const std::string to = options_.zone.Format(row.range.to);
      printer.Print(
          std::array<RowPrinter::Value, 6>{from, to, row.window, row.count.value, row.count.low, row.count.high});
    };
    const Reporter reporter;
    tasks::Callbacks callbacks = reporter.callbacks();
    callbacks.on_progress = [](const tasks::Progress&) {};  // A bar would get in the way of the rows.
    callbacks.on_input_read = [&](const readers::Tally& tally) {
      printer.Finish();
      reporter.callbacks().on_input_read(tally);
    };
    if (options_.live()) StopOnSignals();
    tasks::RunWatch(options_, {.on_row = print, .on_caught_up = [&] { printer.Flush(); }}, callbacks);
  }

 private:
  tasks::WatchOptions options_;
  OutputFormat format_ = OutputFormat::kTable;
};

}  // namespace

const CommandInfo kWatchCommand = {
    .name = "watch",
    .summary = "Print counts over sliding windows as the input goes by",
    .examples = R"(
  headcount watch /var/log/nginx/access.log --follow --window 5m,1h
  my-server | headcount watch --window 1m --every 1s --output jsonl)",
    .make = MakeCommand<WatchCommand>,
};

}  // namespace headcount::app
