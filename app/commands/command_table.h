// Lists all the commands.
#pragma once

#include <span>
#include <string_view>

#include "app/commands/command.h"

namespace headcount::app {

extern const CommandInfo kCountCommand, kPeekCommand, kIngestCommand, kQueryCommand, kOverlapCommand, kFrequencyCommand,
    kFunnelCommand, kRetentionCommand, kMergeCommand, kPruneCommand, kDropCommand, kInfoCommand, kCheckCommand,
    kExportCommand, kImportCommand, kCompareCommand, kWatchCommand, kServeCommand, kPublishCommand, kCollectCommand;

// Returns the commands in the order in which --help lists them.
std::span<const CommandInfo* const> Commands();

// Returns null if there is no such command.
const CommandInfo* CommandNamed(std::string_view name);

}  // namespace headcount::app
