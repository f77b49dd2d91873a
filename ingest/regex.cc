#include "ingest/regex.h"

#include <headcount/error.h>
#include <re2/re2.h>

#include <array>
#include <atomic>
#include <mutex>

#include "util/text.h"

namespace headcount::internal {
namespace {

constexpr size_t kMaxPatternBytes = 16'384;
// RE2's worst case is a step for each instruction and each byte of text.
constexpr int kMaxInstructions = 20'000;

// Rewrites (?<name>...) as (?P<name>...), which is the only form that RE2 knew before 2023.
std::string WithPythonGroups(std::string_view pattern) {
  std::string rewritten;
  while (!pattern.empty()) {
    const bool named = pattern.starts_with("(?<") && pattern.size() > 3 && (IsLetter(pattern[3]) || pattern[3] == '_');
    const std::string_view piece = pattern.substr(0, named || pattern.front() == '\\' ? 2 : 1);
    rewritten.append(piece).append(named ? "P" : "");
    pattern.remove_prefix(piece.size());
  }
  return rewritten;
}

}  // namespace

// Threads that share one RE2 contend for its lock, so each gets a copy of its own, unless there are very many.
struct Regex::Copies {
  const re2::RE2& OfThisThread() {
    static std::atomic<size_t> threads = 0;
    thread_local const size_t kThread = threads++;
    Copy& copy = copies[kThread % copies.size()];
    std::call_once(copy.made, [&] {
      re2::RE2::Options options;
      options.set_log_errors(false);
      options.set_max_mem(4 << 20);
      copy.compiled = std::make_unique<re2::RE2>(pattern, options);
    });
    return *copy.compiled;
  }

  struct Copy {
    std::once_flag made;
    std::unique_ptr<const re2::RE2> compiled;
  };
  std::string pattern;
  std::array<Copy, 32> copies;
};

Regex::Regex(std::string_view pattern) {
  const std::string subject = "the regular expression " + Excerpt(pattern);
  const std::string too_large = subject + " is too large; shorten it, or lower its counts of repetition";
  if (pattern.size() > kMaxPatternBytes) throw Error(too_large);
  copies_ = std::make_shared<Copies>();
  copies_->pattern = WithPythonGroups(pattern);
  const re2::RE2& compiled = copies_->OfThisThread();
  if (compiled.error_code() == re2::RE2::ErrorPatternTooLarge) throw Error(too_large);
  if (!compiled.ok()) {
    throw Error(subject + " is not valid: " + Excerpt(compiled.error()) +
                "; the syntax is RE2's, which has no lookaround and no backreferences");
  }
  if (compiled.ProgramSize() > kMaxInstructions) throw Error(too_large);
  group_names_.resize(static_cast<size_t>(compiled.NumberOfCapturingGroups()) + 1);
  for (const auto& [number, name] : compiled.CapturingGroupNames()) group_names_[static_cast<size_t>(number)] = name;
}

bool Regex::Search(std::string_view text, std::span<std::string_view> groups) const {
  const auto search = [&](re2::StringPiece* found) {
    if (!copies_->OfThisThread().Match({text.data(), text.size()}, 0, text.size(), re2::RE2::UNANCHORED, found,
                                       static_cast<int>(groups.size())))
      return false;
    for (size_t i = 0; i < groups.size(); ++i) groups[i] = {found[i].data(), found[i].size()};
    return true;
  };
  // Clearing the larger array would take longer than a short search.
  if (std::array<re2::StringPiece, 4> few; groups.size() <= few.size()) return search(few.data());
  groups = groups.first(std::min(groups.size(), kMaxGroups));
  return search(std::array<re2::StringPiece, kMaxGroups>().data());
}

}  // namespace headcount::internal
