#include "ingest/stream_pattern.h"

#include <headcount/error.h>

#include <algorithm>

namespace headcount::internal {
namespace {

bool IsSpecial(char c) { return c == '*' || c == ',' || c == '\\'; }

}  // namespace

StreamPattern::StreamPattern(std::string_view pattern) : pieces_(1) {
  for (size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '*') {
      pieces_.emplace_back();
      continue;
    }
    const bool escaped = pattern[i] == '\\';
    if (escaped) ++i;
    if (escaped && (i == pattern.size() || !IsSpecial(pattern[i]))) {
      throw Error("the stream pattern '" + std::string(pattern) + R"(' has a stray \; write \\ for a backslash)");
    }
    pieces_.back() += pattern[i];
  }
}

bool StreamPattern::Matches(std::string_view name) const {
  if (literal()) return name == prefix();
  if (!name.starts_with(prefix())) return false;
  name.remove_prefix(prefix().size());
  // Matching each piece at its first occurrence leaves the most room for the rest, so there is no need to backtrack.
  for (size_t i = 1; i + 1 < pieces_.size(); ++i) {
    const size_t at = name.find(pieces_[i]);
    if (at == std::string_view::npos) return false;
    name.remove_prefix(at + pieces_[i].size());
  }
  return name.ends_with(pieces_.back());
}

std::string StreamPattern::Escape(std::string_view name) {
  std::string pattern;
  for (const char c : name) {
    if (IsSpecial(c)) pattern += '\\';
    pattern += c;
  }
  return pattern;
}

std::vector<std::string> StreamPattern::Split(std::string_view list) {
  std::vector<std::string> patterns(1);
  for (size_t i = 0; i < list.size(); ++i) {
    if (list[i] == ',') {
      patterns.emplace_back();
      continue;
    }
    if (list[i] == '\\' && i + 1 < list.size()) patterns.back() += list[i++];
    patterns.back() += list[i];
  }
  return patterns;
}

StreamFilter::StreamFilter(std::span<const std::string> patterns, std::span<const std::string> except)
    : patterns_(patterns.begin(), patterns.end()) {
  if (patterns_.empty()) patterns_.emplace_back("*");
  std::ranges::sort(patterns_, [](const StreamPattern& a, const StreamPattern& b) {
    return a.prefix() != b.prefix() ? a.prefix() < b.prefix() : !a.literal() && b.literal();
  });
  for (const StreamPattern& pattern : patterns_) {
    prefix_sizes_.push_back(pattern.prefix().size());
    decided_ = decided_ && (pattern.literal() || pattern.open_ended());
    if (lookups_.empty() || !lookups_.back().Finds(pattern.prefix()))
      lookups_.push_back({pattern.prefix(), pattern.literal()});
  }
  std::ranges::sort(prefix_sizes_);
  prefix_sizes_.erase(std::unique(prefix_sizes_.begin(), prefix_sizes_.end()), prefix_sizes_.end());
  matches_all_ = std::ranges::any_of(WithPrefix(""), &StreamPattern::open_ended);
  if (except.empty()) return;
  except_ = std::make_shared<StreamFilter>(except);
  decided_ = matches_all_ = false;
}

std::span<const StreamPattern> StreamFilter::WithPrefix(std::string_view prefix) const {
  return std::ranges::equal_range(patterns_, prefix, {},
                                  [](const StreamPattern& pattern) -> std::string_view { return pattern.prefix(); });
}

// A pattern can match only a name that starts with its prefix, so thousands of patterns cost a few binary searches.
bool StreamFilter::Matches(std::string_view name) const {
  if (except_ && except_->Matches(name)) return false;
  const auto matches = [&](const StreamPattern& pattern) { return pattern.Matches(name); };
  if (patterns_.size() <= 4) return std::ranges::any_of(patterns_, matches);
  return std::ranges::any_of(prefix_sizes_, [&](size_t size) {
    return size <= name.size() && std::ranges::any_of(WithPrefix(name.substr(0, size)), matches);
  });
}

bool StreamFilter::MayMatchBetween(std::string_view first, std::string_view last) const {
  const auto next =
      std::ranges::partition_point(lookups_, [&](const Lookup& lookup) { return lookup.IsBefore(first); });
  return next != lookups_.end() && next->prefix <= last;
}

bool StreamFilter::MatchesAllBetween(std::string_view first, std::string_view last) const {
  if (first == last) return Matches(first);
  if (except_ && except_->MayMatchBetween(first, last)) return false;
  const auto shared = static_cast<size_t>(std::ranges::mismatch(first, last).in1 - first.begin());
  return std::ranges::any_of(prefix_sizes_, [&](size_t size) {
    return size <= shared && std::ranges::any_of(WithPrefix(first.substr(0, size)), &StreamPattern::open_ended);
  });
}

}  // namespace headcount::internal
