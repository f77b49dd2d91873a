// Works out the layout and the field paths of a JSON file from its first bytes.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::readers {

struct JsonSample {
  explicit JsonSample(std::string_view sample);

  // Calls `check`, and adds `advice` to any error that it throws.
  void WithAdvice(const std::function<void()>& check) const;

  bool plausible = false;  // The sample is JSON, and not merely text that starts with a bracket.
  bool by_line = true;     // Each record is one line. If this is false, JsonRecords finds the records.
  std::vector<std::string> paths;
  std::string advice;  // This hint is set if the file seems to wrap all its events in a single record.
};

}  // namespace headcount::readers
