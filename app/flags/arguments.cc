#include "app/flags/arguments.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "util/spelling.h"
#include "util/text.h"

namespace headcount::app {
namespace {

// A lone dash and a negative number are not flags.
bool LooksLikeFlag(std::string_view word) { return word.size() > 1 && word.front() == '-' && !IsDigit(word[1]); }

// Matches the words with the flags. It goes on after an error, so that --help works anywhere.
class ArgumentParser {
 public:
  ArgumentParser(const FlagList& list, std::span<const char* const> words, const std::string& see_help)
      : list_(list), rest_(words), see_help_(see_help) {
    for (bool flags_ended = false; !rest_.empty();) {
      const std::string word = TakeWord();
      if (flags_ended || !LooksLikeFlag(word)) {
        TakePositional(word);
      } else if (word == "--") {
        flags_ended = true;
      } else if (word == "--help" || word.starts_with("--help=") || word.starts_with("-h")) {
        wants_help_ = true;
      } else {
        TakeFlag(word);
      }
    }
    for (const Flag& flag : list.flags()) {
      if (flag.required && !seen_.contains(flag.name)) Fail(flag.name + " is required" + see_help_);
      if (seen_.contains(flag.name) && seen_.contains(flag.excludes))
        Fail(flag.name + " excludes " + flag.excludes + see_help_);
    }
  }

  [[nodiscard]] bool wants_help() const { return wants_help_; }

  void Apply() const {
    if (!error_.empty()) throw UsageError(error_);
    for (const auto& [flag, text] : given_) flag->set(text);
  }

 private:
  std::string TakeWord() { return std::exchange(rest_, rest_.subspan(1)).front(); }
  void Fail(const std::string& message) {
    if (error_.empty()) error_ = message;
  }

  void TakePositional(const std::string& word) {
    const auto flag = std::ranges::find_if(list_.flags(), [&](const Flag& each) {
      return each.kind == Flag::Kind::kPositionals || (each.positional() && !seen_.contains(each.name));
    });
    if (flag == list_.flags().end()) return Fail("the argument " + Excerpt(word) + " was not expected" + see_help_);
    seen_.insert(flag->name);
    given_.emplace_back(&*flag, word);
  }

  void TakeFlag(const std::string& word) {
    const size_t equals = word.find('=');
    const std::string name = word.substr(0, equals);
    const auto flag = std::ranges::find(list_.flags(), name, &Flag::name);
    if (flag == list_.flags().end()) return FailForUnknown(name);
    if (!seen_.insert(name).second && flag->kind == Flag::Kind::kValue) Fail(name + " is given twice" + see_help_);
    const std::string value = equals == std::string::npos ? "" : word.substr(equals + 1);
    if (flag->kind == Flag::Kind::kSwitch) {
      const std::optional<bool> on = SwitchValue(value);
      if (!on) return Fail(name + " is true or false, not " + Excerpt(value));
      std::erase_if(given_, [&](const auto& earlier) { return earlier.first == &*flag; });
      if (*on || flag->hears_false) given_.emplace_back(&*flag, *on ? "" : "false");
    } else if (equals == std::string::npos && rest_.empty()) {
      Fail(name + " needs a value, as in " + name + " " + flag->type + see_help_);
    } else {
      given_.emplace_back(&*flag, equals == std::string::npos ? TakeWord() : value);
    }
  }

  void FailForUnknown(const std::string& name) {
    std::vector<std::string> names = {"--help"};
    for (const Flag& flag : list_.flags()) {
      if (!flag.positional()) names.push_back(flag.name);
    }
    Fail("there is no flag " + Excerpt(name) + SuggestionFor(name, names, see_help_));
  }

  const FlagList& list_;
  std::span<const char* const> rest_;
  const std::string& see_help_;
  std::vector<std::pair<const Flag*, std::string>> given_;
  std::set<std::string> seen_;
  std::string error_;
  bool wants_help_ = false;
};

}  // namespace

bool ApplyArguments(const FlagList& list, std::span<const char* const> words, const std::string& see_help) {
  const ArgumentParser parser(list, words, see_help);
  if (!parser.wants_help()) parser.Apply();
  return !parser.wants_help();
}

}  // namespace headcount::app
