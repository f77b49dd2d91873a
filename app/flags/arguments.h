// Sets a command's flags from the words of the command line.
//
// No library is used for this, because those reinterpret values: CLI11, for one, reads `[a.txt]` as a list.
#pragma once

#include <span>
#include <string>

#include "app/flags/flags.h"

namespace headcount::app {

// Sets the flags of `list` from the words after the command's name. Returns false, and sets nothing, if they ask for
// help. Throws UsageError, whose message ends with `see_help` unless it has a better remedy.
bool ApplyArguments(const FlagList& list, std::span<const char* const> words, const std::string& see_help);

}  // namespace headcount::app
