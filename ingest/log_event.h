// What tells apart the events of a server log that have the same ID, stream and time.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace headcount {

// A store with frequency keeps to one rule, since a request that was read under both would count twice. Stores and
// fleet messages hold these numbers.
enum class LogEvent : uint8_t {
  kTime,       // Nothing does. This is the rule of `--event none`, and of all data that does not name its rule.
  kUndecided,  // The store has had no server log yet.
  kLine,       // The whole line does.
};

inline constexpr std::array<std::string_view, 3> kLogEventNames = {"time", "any", "line"};

inline std::string_view NameOf(LogEvent rule) { return kLogEventNames[static_cast<size_t>(rule)]; }

// Returns the rule of the union of two sets of events, or nothing if they must not be united.
inline std::optional<LogEvent> CommonRule(LogEvent a, LogEvent b) {
  if (a == LogEvent::kUndecided || a == b) return b;
  return b == LogEvent::kUndecided ? std::optional(a) : std::nullopt;
}

}  // namespace headcount
