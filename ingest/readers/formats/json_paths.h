// Matches the keys of a JSON record against the dotted paths of the wanted fields.
#pragma once

#include <algorithm>
#include <bit>
#include <charconv>
#include <span>
#include <string_view>

#include "ingest/readers/fields.h"
#include "util/text.h"

namespace headcount::readers {

// `fields` has one bit for each wanted field that may be nested in the current value. The first `matched` characters of
// those fields' paths have been matched.
struct PathSearch {
  static PathSearch AtRoot(std::span<const WantedField> wanted) { return {(1U << wanted.size()) - 1, 0}; }

  uint32_t fields;
  size_t matched;
};

struct KeyMatch {
  uint32_t here = 0;  // The fields that are this key's value.
  PathSearch below{};
};

// A dot in a path is either part of a key or a step into a nested value.
inline KeyMatch MatchKey(std::span<const WantedField> wanted, std::string_view key, PathSearch search) {
  KeyMatch match{.below = {0, search.matched + key.size() + 1}};
  for (uint32_t left = search.fields; left != 0; left &= left - 1) {
    const auto i = static_cast<size_t>(std::countr_zero(left));
    const std::string& path = wanted[i].name;
    // The length of the key rules out nearly all other keys.
    const size_t end = search.matched + key.size();
    if (end > path.size() || (end < path.size() && path[end] != '.')) continue;
    if (!std::equal(key.begin(), key.end(), path.data() + search.matched)) continue;
    (end == path.size() ? match.here : match.below.fields) |= 1U << i;
  }
  return match;
}

// Returns whether `token` is a number, NaN, true, false or null. Numbers stay as they are written, since a double would
// lose digits.
inline bool IsJsonLiteral(std::string_view token) {
  if (AllDigits(token) || token == "true" || token == "false" || token == "null" || token == "NaN") return true;
  double unused = 0;
  return !token.empty() && IsDigit(token.back()) &&
         std::from_chars(token.data(), token.data() + token.size(), unused).ptr == token.data() + token.size();
}

}  // namespace headcount::readers
