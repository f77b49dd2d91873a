// Shows a task's progress, warnings and summary of input on standard error.
#pragma once

#include <chrono>
#include <mutex>

#include "tasks/common/callbacks.h"

namespace headcount::app {

// The progress bar appears only on a terminal, and only once the work has taken half a second. A task that follows
// files stops when `stop_requested` is set.
class Reporter {
 public:
  Reporter();
  Reporter(const Reporter&) = delete;
  Reporter& operator=(const Reporter&) = delete;
  ~Reporter() { EraseBar(); }

  [[nodiscard]] const tasks::Callbacks& callbacks() const { return callbacks_; }

 private:
  void DrawBar(const tasks::Progress& progress);
  void EraseBar();

  tasks::Callbacks callbacks_;
  std::mutex mutex_;
  std::chrono::steady_clock::time_point next_draw_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
  bool bar_shown_ = false;
};

}  // namespace headcount::app
