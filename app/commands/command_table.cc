#include "app/commands/command_table.h"

#include <algorithm>
#include <array>

namespace headcount::app {

std::span<const CommandInfo* const> Commands() {
  static constexpr std::array kAll = {&kCountCommand,   &kPeekCommand,      &kIngestCommand,  &kQueryCommand,
                                      &kOverlapCommand, &kFrequencyCommand, &kFunnelCommand,  &kRetentionCommand,
                                      &kMergeCommand,   &kPruneCommand,     &kDropCommand,    &kInfoCommand,
                                      &kCheckCommand,   &kExportCommand,    &kImportCommand,  &kCompareCommand,
                                      &kWatchCommand,   &kServeCommand,     &kPublishCommand, &kCollectCommand};
  return kAll;
}

const CommandInfo* CommandNamed(std::string_view name) {
  const auto found = std::ranges::find(Commands(), name, &CommandInfo::name);
  return found != Commands().end() ? *found : nullptr;
}

}  // namespace headcount::app
