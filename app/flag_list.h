// A command's flags, as data. The command line, HTTP parameters, the man page and shell completion all come from it.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace headcount::app {

struct Flag {
  // A word is an argument without dashes.
  enum class Kind : uint8_t { kValue, kRepeatable, kSwitch, kWord, kWords };

  Kind kind;
  std::string name;  // --id, or STORE.
  std::string type;  // What its value is called.
  std::string help;
  std::function<void(const std::string&)> take;  // It may throw UsageError.
  std::string group{};
  bool required = false;
  std::string excludes{};  // An earlier flag.
  std::vector<std::string> choices{};

  [[nodiscard]] bool is_word() const { return kind == Kind::kWord || kind == Kind::kWords; }
};

// The variables that it is given must outlive it.
class FlagList {
 public:
  // The heading of the flags that follow.
  void Group(std::string title) { group_ = std::move(title); }

  template <class Text>
  Flag& Value(std::string name, std::string type, Text& value, std::string help) {
    return Add({Flag::Kind::kValue, std::move(name), std::move(type), std::move(help),
                [&value](const std::string& text) { value = text; }});
  }
  void Repeatable(std::string name, std::string type, std::vector<std::string>& values, std::string help);
  void Switch(std::string name, bool& value, bool when_given, std::string help);
  void Word(std::string name, std::string& value, std::string help);
  Flag& Words(std::string name, std::vector<std::string>& values, std::string help);

  // `take` is given the number of the choice.
  void Choice(const std::string& name, const std::vector<std::string>& choices, const std::string& help,
              const std::function<void(size_t)>& take);
  // Keeps the choice's name.
  template <class Text>
  void Choice(const std::string& name, Text& value, const std::vector<std::string>& choices, const std::string& help) {
    Choice(name, choices, help, [&value, choices](size_t choice) { value = choices[choice]; });
  }

  void Remove(std::string_view name);

  // Takes HTTP parameters, whose names are the flags' without dashes and in lower case. A switch is on if its value is
  // empty, 1 or true. Throws UsageError.
  void Apply(std::span<const std::pair<std::string, std::string>> parameters) const;

  [[nodiscard]] const std::deque<Flag>& flags() const { return flags_; }

 private:
  Flag& Add(Flag flag);

  std::string group_;
  std::deque<Flag> flags_;
};

}  // namespace headcount::app
