#include "messages.h"

#include <cstdio>

#include "safe_text.h"
#include "text.h"

namespace headcount::app {

void Say(std::string_view line) { std::fputs((ForTerminal(line) + "\n").c_str(), stderr); }

void WarnOfNoStream(std::string_view pattern) {
  Say("warning: no stream matches " + Excerpt(pattern) + "; --by-stream lists the streams");
}

std::string Counted(uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace headcount::app
