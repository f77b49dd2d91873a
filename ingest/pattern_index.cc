#include "ingest/pattern_index.h"

#include <algorithm>
#include <tuple>

namespace headcount::internal {
namespace {

constexpr size_t kAtStart = 0;
constexpr size_t kAnywhere = 1;
constexpr size_t kAtEnd = 2;
// So few patterns are quicker to try than to look up.
constexpr size_t kMaxPatternsTried = 4;

size_t PlaceOfPiece(size_t piece, size_t pieces) {
  return piece == 0 ? kAtStart : piece + 1 == pieces ? kAtEnd : kAnywhere;
}

}  // namespace

PatternIndex::PatternIndex(std::span<const std::string> patterns) : patterns_(patterns.begin(), patterns.end()) {
  if (patterns_.size() <= kMaxPatternsTried) return;
  std::array<std::unordered_map<std::string_view, size_t>, 3> uses;
  for (const StreamPattern& pattern : patterns_) {
    const std::vector<std::string>& pieces = pattern.pieces();
    for (size_t i = 0; i < pieces.size(); ++i) ++uses[PlaceOfPiece(i, pieces.size())][pieces[i]];
  }
  for (size_t number = 0; number < patterns_.size(); ++number) {
    const std::vector<std::string>& pieces = patterns_[number].pieces();
    const auto cost = [&](size_t i) {
      const size_t place = PlaceOfPiece(i, pieces.size());
      return std::tuple(pieces[i].empty(), uses[place][pieces[i]], place == kAnywhere);
    };
    size_t best = 0;
    for (size_t i = 1; i < pieces.size(); ++i) {
      if (!pieces[i].empty() && cost(i) < cost(best)) best = i;
    }
    Table& table = tables_[PlaceOfPiece(best, pieces.size())];
    table.by_piece[pieces[best]].push_back(number);
    table.sizes.push_back(pieces[best].size());
  }
  for (Table& table : tables_) {
    std::ranges::sort(table.sizes);
    table.sizes.erase(std::unique(table.sizes.begin(), table.sizes.end()), table.sizes.end());
  }
}

template <class Visit>
bool PatternIndex::AnyCandidate(std::string_view name, const Visit& visit) const {
  if (patterns_.size() <= kMaxPatternsTried) {
    for (size_t number = 0; number < patterns_.size(); ++number) {
      if (visit(number)) return true;
    }
    return false;
  }
  for (const size_t place : {kAtStart, kAtEnd, kAnywhere}) {
    const Table& table = tables_[place];
    for (const size_t size : table.sizes) {
      if (size > name.size()) break;
      const size_t last = place == kAtStart ? 0 : name.size() - size;
      for (size_t at = place == kAtEnd ? last : 0; at <= last; ++at) {
        const auto found = table.by_piece.find(name.substr(at, size));
        if (found != table.by_piece.end() && std::ranges::any_of(found->second, visit)) return true;
      }
    }
  }
  return false;
}

bool PatternIndex::AnyMatches(std::string_view name) const {
  return AnyCandidate(name, [&](size_t number) { return patterns_[number].Matches(name); });
}

void PatternIndex::MarkMatches(std::string_view name, std::vector<bool>& matched) const {
  AnyCandidate(name, [&](size_t number) {
    if (!matched[number] && patterns_[number].Matches(name)) matched[number] = true;
    return false;
  });
}

}  // namespace headcount::internal
