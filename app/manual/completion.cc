// Prints the completion script for bash, from the program's own table of commands. The build runs it.
#include <fmt/format.h>

#include "app/commands/command_table.h"
#include "util/text.h"

namespace headcount::app {
namespace {

void PrintCase(const CommandInfo& command) {
  const std::unique_ptr<Command> options = command.make();
  FlagList list;
  options->AddFlags(list);
  fmt::print("    {})\n      case $flag in\n", command.name);
  std::vector<std::string> names = {"--help"};
  for (const Flag& flag : list.flags()) {
    if (flag.positional()) continue;
    names.push_back(flag.name);
    if (flag.kind == Flag::Kind::kSwitch) continue;
    const std::string offer = flag.type == "FILE"   ? "compopt -o default 2>/dev/null"
                              : flag.type == "ZONE" ? "words=$(cut -sf3 /usr/share/zoneinfo/zone1970.tab 2>/dev/null)"
                                                    : "words='" + Joined(flag.choices, " ") + "'";
    fmt::print("        {}) {} ;;\n", flag.name, offer);
  }
  fmt::print(
      "        *) if [[ $word == -* ]]; then words='{}'; else compopt -o default 2>/dev/null; fi ;;\n      esac\n      "
      ";;\n",
      Joined(names, " "));
}

}  // namespace
}  // namespace headcount::app

int main() try {
  namespace app = headcount::app;
  std::string commands;
  for (const app::CommandInfo* command : app::Commands()) commands.append(command->name).append(" ");
  fmt::print(R"sh(# shellcheck shell=bash
_headcount() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} flag=${{COMP_WORDS[COMP_CWORD - 1]}} words=
  # Bash makes three words of --flag=value.
  if [[ $word == = ]]; then word=; elif [[ $flag == = ]]; then flag=${{COMP_WORDS[COMP_CWORD - 2]}}; fi
  ((COMP_CWORD > 1)) || words='{}--help --version'
  ((COMP_CWORD == 1)) || case ${{COMP_WORDS[1]}} in
)sh",
             commands);
  for (const app::CommandInfo* command : app::Commands()) app::PrintCase(*command);
  fmt::print(R"sh(  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -F _headcount headcount
)sh");
  return std::fflush(stdout) == 0 ? 0 : 1;
} catch (const std::exception&) {
  return 1;
}
