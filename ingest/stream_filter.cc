#include "ingest/stream_filter.h"

#include <algorithm>

namespace headcount::internal {

StreamFilter::StreamFilter(std::span<const std::string> patterns, std::span<const std::string> except) {
  const std::string all = "*";
  patterns_ = std::make_shared<PatternIndex>(patterns.empty() ? std::span(&all, 1) : patterns);
  std::vector<const StreamPattern*> sorted;
  for (const StreamPattern& pattern : patterns_->patterns()) sorted.push_back(&pattern);
  std::ranges::sort(sorted, [](const StreamPattern* a, const StreamPattern* b) {
    return a->prefix() != b->prefix() ? a->prefix() < b->prefix() : !a->literal() && b->literal();
  });
  for (const StreamPattern* pattern : sorted) {
    const std::string& prefix = pattern->prefix();
    decided_ = decided_ && (pattern->literal() || pattern->open_ended());
    if (lookups_.empty() || !lookups_.back().Finds(prefix)) lookups_.push_back({prefix, pattern->literal()});
    if (pattern->open_ended() && (open_prefixes_.empty() || !prefix.starts_with(open_prefixes_.back())))
      open_prefixes_.push_back(prefix);
  }
  matches_all_ = !open_prefixes_.empty() && open_prefixes_.front().empty();
  if (except.empty()) return;
  except_ = std::make_shared<StreamFilter>(except);
  decided_ = matches_all_ = false;
}

bool StreamFilter::Matches(std::string_view name) const {
  return !(except_ && except_->Matches(name)) && patterns_->AnyMatches(name);
}

bool StreamFilter::MayMatchBetween(std::string_view first, std::string_view last) const {
  const auto next =
      std::ranges::partition_point(lookups_, [&](const Lookup& lookup) { return lookup.IsBefore(first); });
  return next != lookups_.end() && next->prefix <= last;
}

bool StreamFilter::MatchesAllBetween(std::string_view first, std::string_view last) const {
  if (first == last) return Matches(first);
  if (except_ && except_->MayMatchBetween(first, last)) return false;
  const auto after = std::upper_bound(open_prefixes_.begin(), open_prefixes_.end(), first);
  return after != open_prefixes_.begin() && first.starts_with(after[-1]) && last.starts_with(after[-1]);
}

}  // namespace headcount::internal
