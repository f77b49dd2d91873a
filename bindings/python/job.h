// Runs a task without the GIL, so that other Python threads go on and Ctrl-C stops it.
#pragma once

#include <nanobind/nanobind.h>

#include <functional>
#include <string_view>

#include "tasks/common/callbacks.h"

namespace headcount::python {

namespace nb = nanobind;

// An invalid byte becomes the four characters \xNN.
nb::str ToStr(std::string_view text);

// Runs `task` on a thread of its own. Meanwhile this thread looks for signals, and calls
// `watcher.progress(fraction, rows)`. Each warning then goes to `watcher.warn(text)`. If Python raises an exception,
// the task is stopped at its next callback, and the exception is passed on once it has ended.
void RunJob(nb::handle watcher, const std::function<void(const tasks::Callbacks&)>& task);

// Call this at exit. It stops the jobs of daemon threads, which then get SystemExit, as do their later jobs. Otherwise
// Python would end such a thread in the middle of C++ code, which aborts the process.
void EndJobs();

}  // namespace headcount::python
