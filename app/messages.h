// What the program says: answers on standard output, and the rest on standard error.
#pragma once

#include <headcount/error.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace headcount::app {

// Thrown when whoever read standard output has gone. The program then ends quietly.
struct OutputClosed {};

class OutputError : public Error {
 public:
  using Error::Error;
};

// Writes to standard output, at once. Throws one of those two if that fails.
void PrintOut(std::string_view text);

// A line on standard error, with nothing in it that a terminal would act on.
void Say(std::string_view line);

// While it lives, it gets what its thread would have printed and said. That is how a command answers over HTTP.
struct Capture {
  explicit Capture(uint64_t rows);
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture();

  // Null if this thread has none.
  static const Capture* Current();

  const uint64_t most_rows;
  std::string out;
  std::vector<std::string> said;
};

// "1 row", "2 rows".
std::string Counted(uint64_t count, std::string_view noun);

}  // namespace headcount::app
