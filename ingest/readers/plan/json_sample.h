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
  std::string advice;  // This hint is set if the file seems to wrap all its events in a single record.
};

// Returns true if a JsonSample would have `by_line`, and no advice.
bool StartsWithJsonLines(std::string_view sample);

}  // namespace headcount::readers
