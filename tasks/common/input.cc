#include "tasks/common/input.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <future>

#include "core/id_types.h"
#include "ingest/dimensions.h"
#include "ingest/readers/files/reader.h"
#include "tasks/common/usage_error.h"
#include "util/text.h"

namespace headcount::tasks {
namespace {

// Tells the reading threads to stop if an exception leaves the scope. Otherwise the unwinding would wait for those
// threads for ever.
struct StopOnFailure {
  ~StopOnFailure() {
    if (std::uncaught_exceptions() > 0) stop = true;
  }
  std::atomic<bool>& stop;
};

}  // namespace

size_t ThreadCount(size_t requested) {
  if (requested > 0) return requested;
  // Only one thread at a time can cut a chunk, so more threads than this only cost memory.
  constexpr int kMaxUseful = 16;
  cpu_set_t cpus;
  const int cores = sched_getaffinity(0, sizeof(cpus), &cpus) == 0 ? CPU_COUNT(&cpus) : kMaxUseful;
  return static_cast<size_t>(std::min(cores, kMaxUseful));
}

Input PrepareInput(Input input, const internal::Settings& settings) {
  if (!input.options.event.empty() && input.options.event != "none" && !settings.frequency)
    throw UsageError("--event needs --frequency, which is a setting of count and of a new store");
  internal::ResolveNamesIn(input.options.where, input.options.streams);
  for (std::string& text : input.options.streams) {
    const internal::NamedField typed(text);
    input.dimensions.push_back(typed.name);
    text = typed.field;
  }
  AsUsage([&] { readers::CheckOptions(input.options); });
  if (input.files.empty() && !input.table) input.files = {"-"};
  input.threads = ThreadCount(input.threads);
  input.options.id_type = internal::IdTypeNamed(settings.id_type);
  input.options.frequency = settings.frequency;
  input.options.line_events = settings.frequency && settings.log_event != LogEvent::kTime;
  return input;
}

void JudgeRows(readers::Tally& tally, const readers::InputOptions& options) {
  RefuseLostRows(tally, options);
  WarnOfUnseenValues(tally, options);
}

readers::Tally ReadInput(const Input& input, std::span<readers::EventSink* const> sinks, const Callbacks& callbacks) {
  const auto report = [&](std::optional<double> fraction, uint64_t rows) { callbacks.on_progress({fraction, rows}); };
  readers::Tally tally = input.table
                             ? ReadTable(*input.table, input.glimpse.get(), "the data", input.options, sinks, report)
                             : ReadFiles(input.files, input.options, sinks, report);
  JudgeRows(tally, input.options);
  return tally;
}

readers::Tally FollowInput(const Input& input, std::span<readers::EventSink* const> sinks, const Callbacks& callbacks,
                           const std::function<void()>& tick, const std::function<bool(const std::string&)>& resumes) {
  std::atomic<bool> stop{false};
  std::vector<std::future<readers::Tally>> files;
  files.reserve(input.files.size());
  const StopOnFailure guard{stop};
  for (size_t i = 0; i < input.files.size(); ++i) {
    files.push_back(std::async(std::launch::async, [&, i, is_first = !resumes || !resumes(input.files[i])] {
      const StopOnFailure own_guard{stop};
      return readers::FollowFile(input.files[i], input.options, sinks.subspan(i, 1), stop, callbacks.on_warning,
                                 is_first);
    }));
  }
  readers::Tally tally;
  for (std::future<readers::Tally>& file : files) {
    while (file.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
      if (callbacks.should_stop()) stop = true;
      tick();
    }
    tally.AddFile(file.get());
  }
  if (!stop) JudgeRows(tally, input.options);
  return tally;
}

char ParseDelimiter(const std::string& text) {
  if (text == "\\t" || text == "tab") return '\t';
  if (text == "space") return ' ';
  if (text.size() != 1) throw UsageError("--delimiter " + Excerpt(text) + " is not one ASCII character, tab or space");
  return text.front();
}

}  // namespace headcount::tasks
