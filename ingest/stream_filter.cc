#include "ingest/stream_filter.h"

#include <algorithm>

namespace headcount::internal {

namespace {

// Names are sorted by their first part, so a test of that part may leave only a few ranges of them to look at.
std::vector<std::string> PatternsForTests(std::span<const PartTest> tests) {
  for (const PartTest& test : tests) {
    std::vector<std::string> patterns = test.part() <= 1 ? test.condition().prefixes() : std::vector<std::string>();
    for (std::string& text : patterns) {
      if (test.part() != kWholeName) text.resize(std::min(text.find_first_of("/%"), text.size()));
      text = StreamPattern::Escape(text) + "*";
    }
    if (!patterns.empty()) return patterns;
  }
  return {"*"};
}

}  // namespace

StreamFilter::StreamFilter(std::span<const std::string> patterns, std::span<const std::string> except,
                           std::vector<PartTest> tests)
    : tests_(std::move(tests)) {
  patterns_ = patterns.empty() ? std::make_shared<PatternIndex>(PatternsForTests(tests_))
                               : std::make_shared<PatternIndex>(patterns);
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
  if (!except.empty()) except_ = std::make_shared<StreamFilter>(except);
  if (except_ || !tests_.empty()) decided_ = matches_all_ = false;
}

bool StreamFilter::Matches(std::string_view name) const {
  return !(except_ && except_->Matches(name)) && patterns_->AnyMatches(name) &&
         std::ranges::all_of(tests_, [&](const PartTest& test) { return test.Holds(name); });
}

bool StreamFilter::MayMatchBetween(std::string_view first, std::string_view last) const {
  const auto next =
      std::ranges::partition_point(lookups_, [&](const Lookup& lookup) { return lookup.IsBefore(first); });
  return next != lookups_.end() && next->prefix <= last;
}

bool StreamFilter::MatchesAllBetween(std::string_view first, std::string_view last) const {
  if (first == last) return Matches(first);
  if (except_ && except_->MayMatchBetween(first, last)) return false;
  // All the names between two have the parts that those two start with.
  const auto shared = static_cast<size_t>(std::count(first.begin(), std::ranges::mismatch(first, last).in1, '/'));
  const auto holds_for_all = [&](const PartTest& test) {
    return test.part() != kWholeName && test.part() <= shared && test.Holds(first);
  };
  if (!std::ranges::all_of(tests_, holds_for_all)) return false;
  const auto after = std::upper_bound(open_prefixes_.begin(), open_prefixes_.end(), first);
  return after != open_prefixes_.begin() && first.starts_with(after[-1]) && last.starts_with(after[-1]);
}

}  // namespace headcount::internal
