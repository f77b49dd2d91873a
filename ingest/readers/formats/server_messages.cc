#include "ingest/readers/formats/server_messages.h"

#include <algorithm>
#include <array>

#include "util/text.h"

namespace headcount::readers {
namespace {

// In these patterns, 9 stands for any digit and ? for any character.
constexpr auto kStarts = std::to_array<std::string_view>({
    "nginx: [",
    "[??? ??? ?9 99:99:99",  // Apache
    "AH99999: ",
    "[NOTICE] ",  // HAProxy
    "[WARNING] ",
    "[ALERT] ",
    "/docker-entrypoint.sh: ",
});
// A level follows each of these, and then a bracket or a tab.
constexpr auto kStartsBeforeLevel = std::to_array<std::string_view>({
    "9999/99/99 99:99:99 [",          // nginx
    "9999-99-99T99:99:99.999999Z\t",  // Istio
});
constexpr auto kLevels =
    std::to_array<std::string_view>({"debug", "info", "notice", "warn", "warning", "error", "crit", "alert", "emerg"});

bool StartsLike(std::string_view line, std::string_view pattern) {
  return std::ranges::equal(line.substr(0, pattern.size()), pattern, [](char c, char wanted) {
    return wanted == '9' ? IsDigit(c) : wanted == '?' || c == wanted;
  });
}

}  // namespace

bool IsServerMessage(std::string_view line) {
  for (const std::string_view start : kStartsBeforeLevel) {
    if (!StartsLike(line, start)) continue;
    line.remove_prefix(start.size());
    return std::ranges::count(kLevels, line.substr(0, line.find_first_of("]\t"))) > 0;
  }
  // The entry point runs scripts such as 10-listen-on-ipv6-by-default.sh, which put their names in front.
  return (StartsLike(line, "99-") && line.substr(0, line.find(' ')).ends_with("sh:")) ||
         std::ranges::any_of(kStarts, [&](std::string_view start) { return StartsLike(line, start); });
}

}  // namespace headcount::readers
