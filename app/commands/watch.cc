// headcount watch: counts over sliding windows, printed as the input goes by.
#include <filesystem>

#include "commands/commands.h"
#include "follow_input.h"
#include "messages.h"
#include "read_input.h"
#include "reader.h"
#include "text.h"
#include "usage_error.h"
#include "window_watcher.h"

namespace headcount::app {

void RunWatch(const Arguments& arguments) {
  Input input = Check(arguments.input);
  if (input.files.size() > 1) throw UsageError("watch reads one file; join several in order of time, and pipe them in");
  const internal::Settings settings = Check(arguments.settings).Complete();
  input.options.id_type = IdTypeNamed(settings.id_type);
  input.options.in_order = true;
  if (!input.options.streams.empty()) Say("warning: watch counts all streams together, so --stream has no effect");
  WindowWatcher watcher = AsUsage([&] {
    const internal::Zone zone(arguments.query.zone);
    const std::vector<std::string> steps = SplitAt(arguments.windows, ',');
    std::vector<WindowWatcher::Window> windows;
    windows.reserve(steps.size());
    for (const std::string& step : steps)
      windows.push_back({std::string(Trim(step)), internal::Periods(internal::ParseStep(step), zone)});
    return WindowWatcher(std::move(windows),
                         internal::Periods(internal::ParseStep(arguments.query.every.value_or("10s")), zone),
                         Check(arguments.counter, settings), arguments.query.output);
  });

  // One thread reads, so that events come in the file's order.
  readers::EventSink* const sink = &watcher;
  std::error_code ignored;
  const bool live =
      arguments.follow || input.files.front() == "-" || std::filesystem::is_other(input.files.front(), ignored);
  const readers::Tally tally = live ? FollowInput(input, {&sink, 1}, [&] { watcher.Tick(); })
                                    : readers::ReadFile(input.files.front(), input.options, {&sink, 1});
  watcher.Finish();
  Summarize(tally);
  watcher.WarnOfDisorder();
}

}  // namespace headcount::app
