// Defines how a task tells its caller what is happening. A task never prints.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "ingest/readers/tally.h"

namespace headcount::tasks {

struct Progress {
  std::optional<double> fraction;  // How much of all the input is done, from 0 to 1. It is unknown for a pipe.
  uint64_t rows;                   // How many rows have been read.
};

// By default each callback does nothing. If one throws, the task stops and passes the exception on.
struct Callbacks {
  // Called after each chunk of a file, by the reading threads, several of which may call it at once.
  std::function<void(const Progress&)> on_progress = [](const Progress&) {};
  // Called when the result may not be what the user meant. While files are read, several threads may call it.
  std::function<void(const std::string&)> on_warning = [](const std::string&) {};
  // Called once, after the last event is read and before the final rows, with what became of every input row.
  std::function<void(const readers::Tally&)> on_input_read = [](const readers::Tally&) {};
  // Polled ten times a second while files are followed. Once it returns true, the task finishes normally.
  // It also ends a wait for the lock in `prune` and `drop`, with an error.
  std::function<bool()> should_stop = [] { return false; };
  // Called very often while a store is read, unless it is empty. It stops the task by throwing.
  std::function<void()> check_cancelled{};
};

}  // namespace headcount::tasks
