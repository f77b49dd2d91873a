#include "bindings/python/job.h"

#include <atomic>
#include <future>
#include <mutex>
#include <vector>

#include "bindings/python/keywords.h"

namespace headcount::python {
namespace {

constexpr std::chrono::milliseconds kLookInterval(50);

struct Cancelled : std::exception {};

// A null ID is as ordinary in a table as an empty row is in a file, so those need no warning.
void AppendWarningsOf(const readers::Tally& tally, std::vector<std::string>& warnings) {
  for (const readers::Occurrences& seen : tally.findings()) {
    if (seen.finding > readers::Finding::kNotRequest) warnings.push_back(seen.Summary());
  }
  for (const auto& [doubt, warning] : tally.doubts) warnings.push_back(warning);
  warnings.insert(warnings.end(), tally.warnings.begin(), tally.warnings.end());
}

}  // namespace

nb::str ToStr(std::string_view text) {
  PyObject* const made = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace");
  if (made == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(made);
}

void RunJob(nb::handle watcher, const std::function<void(const tasks::Callbacks&)>& task) {
  std::atomic<bool> cancelled = false;
  std::mutex mutex;
  std::optional<tasks::Progress> progress;
  std::vector<std::string> warnings;
  const auto check_cancelled = [&] {
    if (cancelled) throw Cancelled();
  };
  const tasks::Callbacks callbacks{.on_progress =
                                       [&](const tasks::Progress& latest) {
                                         check_cancelled();
                                         const std::lock_guard lock(mutex);
                                         progress = latest;
                                       },
                                   .on_warning =
                                       [&](const std::string& warning) {
                                         const std::lock_guard lock(mutex);
                                         warnings.push_back(warning);
                                       },
                                   .on_input_read =
                                       [&](const readers::Tally& tally) {
                                         const std::lock_guard lock(mutex);
                                         AppendWarningsOf(tally, warnings);
                                       },
                                   .should_stop = [&] { return cancelled.load(); },
                                   .check_cancelled = check_cancelled};

  std::future<void> done = std::async(std::launch::async, [&] { task(callbacks); });
  const auto has_ended = [&] {
    const nb::gil_scoped_release unlocked;
    return done.wait_for(kLookInterval) == std::future_status::ready;
  };
  try {
    while (!has_ended()) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      std::unique_lock lock(mutex);
      const std::optional<tasks::Progress> latest = progress;
      lock.unlock();
      if (latest) watcher.attr("progress")(latest->fraction ? nb::cast(*latest->fraction) : nb::none(), latest->rows);
    }
  } catch (...) {
    cancelled = true;
    const nb::gil_scoped_release unlocked;  // The task may need the GIL to let go of its data.
    done.wait();
    throw;
  }
  for (const std::string& warning : warnings) watcher.attr("warn")(InPythonsTerms(warning));
  done.get();
}

}  // namespace headcount::python
