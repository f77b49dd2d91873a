// The error for options that are wrong whatever the data is.
#pragma once

#include <headcount/error.h>

namespace headcount::tasks {

// The program exits with status 2 for this error, and with 1 for any other.
class UsageError : public Error {
 public:
  using Error::Error;
};

// Runs `call`, which checks options, and rethrows any Error from it as a UsageError.
template <class Call>
auto AsUsage(const Call& call) {
  try {
    return call();
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
}

}  // namespace headcount::tasks
