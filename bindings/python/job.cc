#include "bindings/python/job.h"

#include <atomic>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "bindings/python/keywords.h"

namespace headcount::python {
namespace {

constexpr std::chrono::milliseconds kLookInterval(50);

struct Cancelled : std::exception {};

// The GIL guards these two.
size_t running_jobs = 0;
std::optional<std::thread::id> exiting_thread;

void LeaveIfExiting() {
  if (!exiting_thread || exiting_thread == std::this_thread::get_id()) return;
  PyErr_SetNone(PyExc_SystemExit);
  throw nb::python_error();
}

struct RunningJob {
  RunningJob() { ++running_jobs; }
  RunningJob(const RunningJob&) = delete;
  RunningJob& operator=(const RunningJob&) = delete;
  ~RunningJob() { --running_jobs; }
};

// A null ID is as ordinary in a table as an empty row is in a file, so those need no warning.
void AppendWarningsOf(const readers::Tally& tally, std::vector<std::string>& warnings) {
  for (const readers::Occurrences& seen : tally.findings()) {
    if (seen.finding > readers::Finding::kNotRequest) warnings.push_back(seen.Summary());
  }
  warnings.insert(warnings.end(), tally.warnings.begin(), tally.warnings.end());
}

}  // namespace

nb::str ToStr(std::string_view text) {
  PyObject* const made = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace");
  if (made == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(made);
}

void EndJobs() {
  exiting_thread = std::this_thread::get_id();
  // A job that waits for a silent pipe or for a lock cannot be stopped, and must not hold up the exit for good.
  for (int waits = 0; running_jobs > 0 && waits < 1000; ++waits) {
    const nb::gil_scoped_release unlocked;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

void RunJob(nb::handle watcher, const std::function<void(const tasks::Callbacks&)>& task) {
  LeaveIfExiting();
  const RunningJob running;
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
      LeaveIfExiting();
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
