// The list of all commands.
#pragma once

#include <span>
#include <string_view>

#include "app/commands/command.h"

namespace headcount::app {

extern const CommandInfo kCountCommand, kIngestCommand, kQueryCommand, kOverlapCommand, kMergeCommand, kPruneCommand,
    kInfoCommand, kCheckCommand, kExportCommand, kImportCommand, kCompareCommand, kWatchCommand, kServeCommand,
    kPublishCommand, kCollectCommand;

// In the order of the help.
std::span<const CommandInfo* const> Commands();

// Returns null if there is no such command.
const CommandInfo* CommandNamed(std::string_view name);

}  // namespace headcount::app
