#pragma once

#include <headcount/error.h>

#include <string>

namespace headcount::app {

// The command line is wrong, whatever the data. The program exits with status 2.
class UsageError : public Error {
 public:
  using Error::Error;
};

// Runs `call`, which checks flags, and turns its Error into a UsageError.
template <class Call>
auto AsUsage(const Call& call) {
  try {
    return call();
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
}

}  // namespace headcount::app
