#include "messages.h"

#include <cstdio>

#include "safe_text.h"

namespace headcount::app {

void Say(std::string_view line) { std::fputs((ForTerminal(line) + "\n").c_str(), stderr); }

std::string Counted(uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace headcount::app
