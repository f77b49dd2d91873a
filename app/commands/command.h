// Defines the interface of a command. Each command has a file in this folder, and command_table.cc lists them all.
#pragma once

#include <memory>

#include "app/flags/flags.h"

namespace headcount::app {

// One run of a command. It holds the options that its flags write into.
class Command {
 public:
  virtual ~Command() = default;

  virtual void AddFlags(FlagList& list) = 0;
  // Calls the task and prints the result, once the flags are set. Throws UsageError for wrong flags, and Error for any
  // other failure.
  virtual void Run() = 0;
};

struct CommandInfo {
  const char* name;
  const char* summary;
  const char* examples;  // Each example is on its own line, after a line break and two spaces.
  std::unique_ptr<Command> (*make)();
};

template <class T>
std::unique_ptr<Command> MakeCommand() {
  return std::make_unique<T>();
}

}  // namespace headcount::app
