// Every command, with its flags and help.
#pragma once

#include <span>
#include <string_view>

#include "commands/commands.h"
#include "flag_list.h"

namespace headcount::app {

struct Command {
  const char* name;
  const char* summary;
  const char* examples;  // Each after a line break and two spaces.
  void (*add_flags)(FlagList&, Arguments&);
  void (*run)(const Arguments&);
};

std::span<const Command> Commands();
// Null if there is none.
const Command* CommandNamed(std::string_view name);

// Those that say how to read some bytes: no files, and no --threads.
void AddInputFlags(FlagList& list, InputFlags& flags);

}  // namespace headcount::app
