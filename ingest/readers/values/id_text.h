// Recognizes what other programs make of IDs that are numbers.
#pragma once

#include <headcount/id.h>

#include <optional>
#include <string_view>

#include "core/id_types.h"
#include "util/text.h"

namespace headcount::readers {

// Returns true for a number that has lost digits, such as a spreadsheet's 1.23E+18 or pandas' 9007199254740994.0.
bool IsRoundedNumber(std::string_view id);

using internal::ParseIp;
using internal::ParseUuid;

}  // namespace headcount::readers
