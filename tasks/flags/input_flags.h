// Defines the flags that say which files to read, and how.
#pragma once

#include "tasks/common/input.h"
#include "tasks/flags/flag_list.h"

namespace headcount::tasks {

// Adds the flags that describe the events' format and fields. These are also the parameters of POST /v1/events.
void AddFormatFlags(FlagList& list, readers::InputOptions& options);

void AddFilesArgument(FlagList& list, std::vector<std::string>& files);
void AddThreadsFlag(FlagList& list, size_t& threads);

// Adds all of the above.
void AddInputFlags(FlagList& list, Input& input);

}  // namespace headcount::tasks
