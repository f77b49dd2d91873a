// Returns the host name of this machine.
#pragma once

#include <unistd.h>

#include <array>
#include <string>

namespace headcount {

inline std::string HostName() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

}  // namespace headcount
