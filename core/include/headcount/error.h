#pragma once

#include <stdexcept>

namespace headcount {

// Thrown for bad settings, bad bytes and failed I/O. The message names the value and the remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace headcount
