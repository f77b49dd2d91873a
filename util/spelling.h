// Finds the word that someone probably meant to type.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "util/text.h"

namespace headcount {

// Counts the insertions, deletions, changes and swaps of neighbours that turn `a` into `b`, ignoring letter case. This
// is the optimal string alignment distance.
inline size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::vector<size_t>> cost(a.size() + 1, std::vector<size_t>(b.size() + 1));
  const auto same = [&](size_t i, size_t j) { return ToLower(a[i - 1]) == ToLower(b[j - 1]); };
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      cost[i][j] = i == 0 || j == 0
                       ? i + j
                       : std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost[a.size()][b.size()];
}

// Returns the word that is nearest to `typed`, or an empty string if none is near. A word that starts with `typed` is
// near, but less so than one with a single slip. Leading dashes are ignored.
template <class Words>
std::string NearestWord(std::string_view typed, const Words& words) {
  constexpr size_t kLongest = 64;
  const auto bare = [](std::string_view word) {
    return word.substr(std::min(word.find_first_not_of('-'), word.size()));
  };
  typed = bare(typed).substr(0, kLongest);
  std::string nearest;
  size_t best = typed.size() < 3 ? 1 : typed.size() < 6 ? 4 : 6;  // The scores count half slips.
  for (const std::string_view word : words) {
    size_t score = 2 * EditDistance(typed, bare(word));
    if (bare(word).starts_with(typed)) score = std::min<size_t>(score, 3);
    if (score >= best) continue;
    best = score;
    nearest = word;
  }
  return nearest;
}

// Returns "; did you mean WORD?" for the end of a message, or `otherwise` if no word is near.
template <class Words>
std::string SuggestionFor(std::string_view typed, const Words& words, const std::string& otherwise = "") {
  const std::string nearest = NearestWord(typed, words);
  return nearest.empty() ? otherwise : "; did you mean " + nearest + "?";
}

}  // namespace headcount
