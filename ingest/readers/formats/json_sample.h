// What the first bytes of a JSON file show.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headcount::readers {

struct JsonSample {
  explicit JsonSample(std::string_view sample);

  // As ThrowUnknownField, with `paths` and the advice.
  [[noreturn]] void ThrowUnknown(std::string_view field) const;

  bool plausible = false;  // It is JSON, and not merely text that starts with a bracket.
  bool by_line = true;     // A record is a line. Otherwise JsonRecords finds them.
  std::vector<std::string> paths;
  std::string advice;  // For a file that wraps its events in a single record.
};

}  // namespace headcount::readers
