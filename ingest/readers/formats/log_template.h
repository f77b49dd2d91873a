// Parses the text of --log-format: an nginx log_format or an Apache LogFormat, as it is in the configuration.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headcount::readers {

// A variable, and the text between it and the next one.
struct TemplateVariable {
  // Apache's directives get the names of nginx's variables. One that has no counterpart is named as it is written.
  std::string name;
  // A value that has the variable's own spaces and punctuation. It is empty if a value may be any text.
  std::string example{};
  std::string after{};
  // A time may have only a part of these: 1 for a date, 2 for a time of day and 4 for an offset.
  int time_parts = 0;
};

struct LogTemplate {
  std::string before;
  std::vector<TemplateVariable> variables;
};

// Returns true for a variable that nginx or Apache defines, as far as its name shows, and false for one that is made
// up.
bool IsServersOwn(const TemplateVariable& variable);

// Throws if the text has no variable, or is too long.
LogTemplate ParseLogTemplate(std::string_view text);

}  // namespace headcount::readers
