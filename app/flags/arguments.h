// Sets a command's flags from the words of the command line.
//
// CLI11 is not used for this, because it reinterprets values: it reads `[a.txt]` as a list, `++` and `%%` as
// separators, and the word after `--null=` as that flag's value. Here a value is always exactly what was typed.
#pragma once

#include <span>
#include <string>

#include "app/flags/flag_list.h"

namespace headcount::app {

// Sets the flags of `list` from the words after the command's name. Returns false, and sets nothing, if they ask for
// help. Throws UsageError, whose message ends with `see_help` unless it has a better remedy.
bool ApplyArguments(const FlagList& list, std::span<const char* const> words, const std::string& see_help);

}  // namespace headcount::app
