// Works out the layout and the field paths of a JSON file from its first bytes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headcount::readers {

struct JsonSample {
  explicit JsonSample(std::string_view sample);

  bool plausible = false;  // The sample is JSON, and not merely text that starts with a bracket.
  bool by_line = true;     // Each record is one line. If this is false, JsonRecords finds the records.
  std::vector<std::string> paths;
  size_t records = 0;  // Only the first few are counted.
};

// Returns true if a JsonSample would have `by_line`, and several records or no list.
bool StartsWithJsonLines(std::string_view sample);

}  // namespace headcount::readers
