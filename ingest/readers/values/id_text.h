// Normalizes IDs, so that different spellings of one ID count once.
#pragma once

#include <headcount/id.h>

#include <optional>
#include <string_view>

#include "util/text.h"

namespace headcount::readers {

// Returns "42" for the "42.0" that pandas writes when a column of integers has gaps. Other text is returned as it is.
std::string_view WithoutZeroFraction(std::string_view id);

// Returns true for text such as "1.23E+18", which is what a spreadsheet turns a long number into.
bool IsScientific(std::string_view id);

// Parses an IPv4 or IPv6 address in any letter case. It may have leading zeros, brackets, a port or a zone.
std::optional<Ip> ParseIp(std::string_view text);

// Parses a UUID in any letter case, with or without hyphens, braces or "urn:uuid:".
std::optional<Uuid> ParseUuid(std::string_view text);

}  // namespace headcount::readers
