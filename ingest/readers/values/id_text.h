// The rules by which different spellings are one ID.
#pragma once

#include <headcount/id.h>

#include <optional>
#include <string_view>

#include "util/text.h"

namespace headcount::readers {

// "42" for the "42.0" that pandas writes when a column of integers has gaps. Other text is returned as it is.
std::string_view WithoutZeroFraction(std::string_view id);

// True for the likes of "1.23E+18", which is what a spreadsheet leaves of a long number.
bool IsScientific(std::string_view id);

// IPv4 or IPv6, with any letter case, leading zeros, brackets, port or zone.
std::optional<Ip> ParseIp(std::string_view text);

// With any letter case, with or without hyphens, braces or "urn:uuid:".
std::optional<Uuid> ParseUuid(std::string_view text);

}  // namespace headcount::readers
