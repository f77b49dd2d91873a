// Reads the formats in which each line names its own values: logfmt (a=1 b="x y") and LTSV (a:1, a tab, b:2).
#pragma once

#include "ingest/readers/formats/format.h"

namespace headcount::readers {

enum class KeyedSyntax : uint8_t { kLogfmt, kLtsv };

// Returns how many of the lines consist of keys and values.
size_t CountKeyedLines(KeyedSyntax syntax, std::span<const std::string_view> lines);
// Returns the keys of the lines, in the order of their first use.
std::vector<std::string> KeysIn(KeyedSyntax syntax, std::span<const std::string_view> lines);

std::unique_ptr<Format> MakeKeyedFormat(KeyedSyntax syntax, Projection projection);

}  // namespace headcount::readers
