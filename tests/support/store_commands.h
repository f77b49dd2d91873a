// A fixture for the tests of the commands that use a store.
#pragma once

#include "tests/support/program.h"

namespace headcount::test {

class StoreCommands : public testing::Test {
 protected:
  // Ingests `rows`, which are CSV lines of time, stream and ID.
  Outcome Ingest(const std::string& store, const std::string& rows, const std::string& flags = "") const {
    return Run("headcount ingest " + store + " --id id --time t --stream s " + flags, "t,s,id\n" + rows);
  }
  Outcome Run(const std::string& command, std::string_view input = {}) const {
    return ShellIn(folder_, command, input);
  }
  std::string Buckets(const std::string& store) const {
    EXPECT_EQ(Run("headcount check " + store).status, 0);
    return Run("headcount export " + store +
               " --buckets | tail -n +2 | cut -d, -f2,3 | sed 's/2024-03-//g; s/:00Z//g' | xargs")
        .out;
  }

  // Expects `command` to fail with `message`, and to neither change nor create a file.
  void ExpectRefusal(const std::string& command, const std::string& message, std::string_view input = {}) const {
    const std::string before = Run("cksum *").out;
    const Outcome outcome = Run(command, input);
    EXPECT_EQ(outcome.status, 1) << command;
    EXPECT_THAT(outcome.err, testing::HasSubstr(message)) << command;
    EXPECT_EQ(Run("cksum *").out, before) << command;
  }

  TempFolder folder_;
};

inline constexpr const char* kThreeDays =
    "2024-03-01 10:00,a,1\n2024-03-01 11:00,a,2\n2024-03-02 10:00,a,3\n2024-03-02 11:00,a,4\n2024-03-03 10:00,a,5\n";

}  // namespace headcount::test
