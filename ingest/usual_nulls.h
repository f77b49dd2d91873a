// The texts that stand for a missing value, unless --null names others.
#pragma once

#include <array>
#include <string_view>

namespace headcount::internal {

inline constexpr auto kUsualNulls =
    std::to_array<std::string_view>({"NULL", "null", "NA", "NaN", "nan", "<NA>", "\\N", "-", "None", "undefined",
                                     "(null)", "(not set)", "00000000-0000-0000-0000-000000000000"});

}  // namespace headcount::internal
