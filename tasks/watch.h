// Counts over sliding windows while the input goes by.
#pragma once

#include <headcount/query.h>

#include <string>
#include <vector>

#include "tasks/common/input.h"
#include "tasks/common/settings.h"
#include "tasks/sinks/window_watcher.h"

namespace headcount::tasks {

struct WatchOptions {
  struct Window {
    std::string name;  // Its rows carry this name.
    Step length;
  };

  Input input{};  // At most one file, whose rows are in order of time.
  RequestedSettings settings{};
  std::vector<Window> windows{};
  Step every = std::chrono::seconds(10);  // Each window gets a row at each multiple of this step.
  internal::Zone zone{};                  // Days, weeks and months start at midnight in this zone.
  bool follow = false;                    // Keep reading as the file grows.

  // Returns whether the input is followed or is a pipe. If so, the task runs until the pipe ends or
  // Callbacks::should_stop returns true.
  [[nodiscard]] bool live() const;
};

readers::Tally RunWatch(const WatchOptions& options, const WatchSink& sink, const Callbacks& callbacks = {});

}  // namespace headcount::tasks
