// Runs the built program as a user would.
#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <string>

#include "temp_file.h"

namespace headcount::test {

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

// Runs a line of bash at the project's root, with the program on the PATH and `input` on standard input.
inline Outcome Shell(const std::string& command, std::string_view input = {}) {
  const TempFile in(input);
  const TempFile out;
  const TempFile err;
  const TempFile script(
      "set -o pipefail\ncd '" HEADCOUNT_SOURCE_DIR "'\nPATH=\"$(dirname '" HEADCOUNT_PROGRAM "'):$PATH\"\n" + command);
  const int status =
      std::system(("bash " + script.path() + " <" + in.path() + " >" + out.path() + " 2>" + err.path()).c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, ReadFile(out.path()), ReadFile(err.path())};
}

}  // namespace headcount::test
