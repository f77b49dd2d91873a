// A fixture for the tests that make files with a line of bash, and count them.
#pragma once

#include "tests/support/program.h"

namespace headcount::test {

class FileCommands : public testing::Test {
 protected:
  // `request CLIENT [PATH [MORE]]` prints a line of an access log.
  Outcome Run(const std::string& command) const {
    return ShellIn(
        folder_,
        R"(request() { echo "$1 - - [01/Mar/2024:09:00:00 +0000] \"GET ${2:-/} HTTP/1.1\" 200 5 \"-\" \"A\"${3:+ $3}"; })"
        "\n" +
            command);
  }

  void Make(const std::string& command) const {
    const Outcome outcome = Run("set -e\n" + command);
    ASSERT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
  }

  void ExpectOutput(const std::string& command, const std::string& out) const {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    EXPECT_EQ(outcome.out, out + "\n") << command;
  }

  void ExpectCount(const std::string& words, int count) const {
    ExpectOutput("headcount count " + words, std::to_string(count));
  }

  void ExpectRefusal(const std::string& command, const std::string& message, int status = 1) const {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.status, status) << command;
    EXPECT_EQ(outcome.out, "") << command;
    EXPECT_THAT(outcome.err, testing::HasSubstr(message)) << command;
  }

  TempFolder folder_;
};

}  // namespace headcount::test
