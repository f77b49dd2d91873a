// What the program says on standard error.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace headcount::app {

// A line, with nothing in it that a terminal would act on.
void Say(std::string_view line);

// "1 row", "2 rows".
std::string Counted(uint64_t count, std::string_view noun);

}  // namespace headcount::app
