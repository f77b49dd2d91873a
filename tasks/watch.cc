#include "tasks/watch.h"

#include <filesystem>

#include "ingest/readers/verdict.h"
#include "tasks/common/usage_error.h"

namespace headcount::tasks {

bool WatchOptions::live() const {
  std::error_code ignored;
  return follow || input.files.empty() || input.files.front() == "-" ||
         std::filesystem::is_other(input.files.front(), ignored);
}

readers::Tally RunWatch(const WatchOptions& options, const WatchSink& sink, const Callbacks& callbacks) {
  if (!options.input.options.event.empty()) throw UsageError("watch counts IDs and not events, so leave out --event");
  const internal::Settings settings = CompleteSettings(options.settings);
  Input input = PrepareInput(options.input, settings);
  if (input.files.size() > 1) throw UsageError("watch reads one file; join several in order of time, and pipe them in");
  if (options.windows.empty()) throw UsageError("watch needs at least one --window");
  input.options.in_order = true;
  input.options.date_zone = input.options.date_zone.value_or(options.zone.rules());
  if (!input.options.streams.empty())
    callbacks.on_warning("watch counts all streams together, so --stream has no effect");
  WindowWatcher watcher = AsUsage([&] {
    std::vector<WindowWatcher::Window> windows;
    windows.reserve(options.windows.size());
    for (const auto& [name, length] : options.windows)
      windows.push_back({name, internal::Periods(length, options.zone)});
    return WindowWatcher(std::move(windows), internal::Periods(options.every, options.zone),
                         CounterOptionsFor({}, settings), sink, callbacks);
  });
  // With a single sink only one thread reads, so the events arrive in the file's order.
  readers::EventSink* const only = &watcher;
  readers::Tally tally = options.live() ? FollowInput(input, {&only, 1}, callbacks, [&] { watcher.Tick(); })
                                        : ReadInput(input, {&only, 1}, callbacks);
  watcher.Finish(tally);
  callbacks.on_input_read(tally);
  if (!callbacks.should_stop()) RefuseLostRows(tally, input.options);
  return tally;
}

}  // namespace headcount::tasks
