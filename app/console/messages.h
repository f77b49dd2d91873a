// Writes the program's output: answers go to standard output, and everything else goes to standard error.
#pragma once

#include <headcount/error.h>

#include <string>
#include <string_view>

namespace headcount::app {

// Thrown when the reader of standard output has gone, as `head` does. The program then ends quietly.
struct OutputClosed {};

class OutputError : public Error {
 public:
  using Error::Error;
};

// Writes to standard output without buffering. Throws OutputClosed or OutputError if that fails.
void PrintOut(std::string_view text);

// Writes a line to standard error, with anything that a terminal would act on escaped.
void Say(std::string_view line);

inline void Warn(const std::string& warning) { Say("warning: " + warning); }

}  // namespace headcount::app
