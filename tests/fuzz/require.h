#pragma once

#include <cstdio>
#include <cstdlib>
#include <source_location>

namespace headcount::test {

inline void Require(bool condition, std::source_location where = std::source_location::current()) {
  if (condition) return;
  std::fprintf(stderr, "%s:%u: the requirement does not hold\n", where.file_name(), where.line());
  std::abort();
}

}  // namespace headcount::test
