// Recognizes what other programs make of IDs that are numbers.
#pragma once

#include <headcount/id.h>

#include <optional>
#include <string_view>

#include "core/id_types.h"
#include "util/text.h"

namespace headcount::readers {

// Returns "42" for the "42.0" that pandas writes when a column of integers has gaps. Other text is returned as it is.
std::string_view WithoutZeroFraction(std::string_view id);

// Returns true for a number that has lost digits, such as a spreadsheet's 1.23E+18 or pandas' 9007199254740994.0.
bool IsRoundedNumber(std::string_view id);

using internal::ParseIp;
using internal::ParseUuid;

}  // namespace headcount::readers
