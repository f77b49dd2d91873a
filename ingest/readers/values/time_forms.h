#pragma once

#include <string_view>

#include "ingest/readers/values/time_cursor.h"

namespace headcount::readers {

// Reads a time in any of the forms that docs/input.md lists. `time` must be default-constructed.
bool ReadAnyForm(std::string_view text, WrittenTime& time);

}  // namespace headcount::readers
